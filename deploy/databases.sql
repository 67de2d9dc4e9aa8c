-- Runs once, when PostgreSQL's volume is new. Neither role is a superuser.
\getenv loader_password LOADER_PASSWORD
\getenv temporal_password TEMPORAL_DB_PASSWORD

create role loader login password :'loader_password';
create database warehouse owner loader;

create role temporal login password :'temporal_password';
create database temporal owner temporal;
create database temporal_visibility owner temporal;
