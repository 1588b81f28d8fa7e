/** A database that gives pg_dump much to write, with what each release added. `from` is the release that has it. */
const PARTS = [
  [
    12,
    `create role ledger_owner; create role "Ledger Reader";
    create extension citext; create extension pg_trgm;
    create schema ledger authorization ledger_owner;
    alter database :"DBNAME" set search_path = ledger, public;
    create type ledger.span as range (subtype = float8);
    create table ledger.account (id int generated always as identity primary key, name citext not null,
      twice int generated always as (id * 2) stored, opened date default current_date, memo text, tablespace text);
    create index on ledger.account using gin (memo gin_trgm_ops);
    create table ledger.closed (id int not null, reason text) ;
    create table ledger.frozen (until date) inherits (ledger.closed);
    alter table ledger.frozen alter reason set not null;
    create table ledger.entry (account int not null references ledger.account, day date not null) partition by range (day);
    create table ledger.entry_rest partition of ledger.entry default;
    create materialized view ledger.total as select count(*) from ledger.entry;
    create function ledger.touch() returns trigger language plpgsql security definer as $$ begin new.memo = ';'; return new; end $$;
    create trigger touch before insert on ledger.account for each row execute function ledger.touch();
    create function ledger.audit() returns event_trigger language plpgsql as $$ begin end $$;
    alter table ledger.account owner to ledger_owner;
    alter table ledger.account enable row level security;
    create policy mine on ledger.account to "Ledger Reader" using (id = 1);
    comment on policy mine on ledger.account is 'only the first';
    grant usage on schema ledger to "Ledger Reader";
    grant select (id), update on ledger.account to "Ledger Reader";
    grant all on ledger.entry to "Ledger Reader"; revoke delete on ledger.entry from "Ledger Reader";
    alter default privileges for role ledger_owner in schema ledger grant select on tables to "Ledger Reader";
    comment on schema public is 'ours'; grant create on schema public to ledger_owner;
    create publication everything for all tables;`,
  ],
  [14, 'alter table ledger.account alter memo set compression pglz;'],
  [17, 'grant maintain on ledger.closed to "Ledger Reader";'],
  [18, 'alter table ledger.closed add half int generated always as (id / 2) virtual;'],
];

export function dumpSource(major) {
  return PARTS.flatMap(([from, sql]) => (major >= from ? [sql] : [])).join('\n');
}

/** Gives `1 | 2 | ; | t` if the schema came through. */
export const DUMP_PROBE = `insert into ledger.account (name) values ('Cash');
  select id, twice, memo, (select attnotnull from pg_attribute where attrelid = 'ledger.frozen'::regclass and attname = 'reason')
  from ledger.account`;
