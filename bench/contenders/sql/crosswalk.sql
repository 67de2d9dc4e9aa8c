-- The floor for a crosswalk's first night: rules 1 to 5, one to one, with no reasons and no doubts.
-- Unlogged tables, as PostgreSQL never reads a temporary one in parallel.
create unlogged table primary_rows (id text, textcode text, name text);
create unlogged table alias_rows (id text, textcode text);
create unlogged table secondary_rows (id text, textcode text, name text);
\copy primary_rows from 'primary.csv' with (format csv, header, freeze)
\copy alias_rows from 'aliases.csv' with (format csv, header, freeze)
\copy secondary_rows from 'secondary.csv' with (format csv, header, freeze)
analyze primary_rows (id, textcode), alias_rows (id, textcode), secondary_rows (id, textcode);

-- A code with two owners leaves the aliases.
create unlogged table kept_aliases as
select * from alias_rows a where not exists (
  select from (select id, textcode from primary_rows union all select id, textcode from alias_rows) other
  where upper(other.textcode) = upper(a.textcode) and other.id <> a.id);
analyze kept_aliases;

-- A code matches when it has one id on each side. Several codes may give one pair.
create unlogged table pairs as
select p.id as primary_id, s.id as secondary_id, min(p.textcode) as textcode
from (
  select upper(textcode) as code, min(id) as id, min(textcode) as textcode
  from (select id, textcode from primary_rows union all select id, textcode from kept_aliases) codes
  group by 1 having min(id) = max(id)
) p join (
  select upper(textcode) as code, min(id) as id from secondary_rows group by 1 having min(id) = max(id)
) s using (code)
group by 1, 2;
analyze pairs (primary_id, secondary_id);

create table links (
  primary_id text, secondary_id text, textcode text, primary_name text, secondary_name text,
  from_date date not null, to_date date
);

-- An id with two partners links to neither, and every id without a link gets a row of its own.
insert into links
select p.id, s.id, linked.textcode, p.name, s.name, :'night'
from (
  select id, min(name) as name
  from (select id, name from primary_rows union all select id, null from kept_aliases) ids group by id
) p
left join (
  select * from pairs
  where not exists (
      select from (select primary_id from pairs group by 1 having count(*) > 1) torn
      where torn.primary_id = pairs.primary_id)
    and not exists (
      select from (select secondary_id from pairs group by 1 having count(*) > 1) torn
      where torn.secondary_id = pairs.secondary_id)
) linked on linked.primary_id = p.id
full join (select id, min(name) as name from secondary_rows group by id) s on s.id = linked.secondary_id;

drop table primary_rows, alias_rows, secondary_rows, kept_aliases, pairs;

set local maintenance_work_mem = '256MB';
create unique index on links (primary_id, secondary_id, from_date) nulls not distinct;
create unique index on links (primary_id, secondary_id) nulls not distinct where to_date is null;
