-- dbt reads only tables, and its seeds are not meant for data of this size.
drop table if exists tonight;
create unlogged table tonight (
  id text, name text, email text, street text, city text, country text, plan text, joined text
);
\copy tonight from pstdin with (format csv, header, freeze)
analyze tonight (id);
