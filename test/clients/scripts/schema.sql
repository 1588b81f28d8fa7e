create table accounts (id integer primary key, owner text not null, balance numeric(10, 2) not null default 0 check (balance >= 0));
create table entries (id serial primary key, account integer references accounts deferrable initially deferred, note text);

create function audit(note text) returns integer language plpgsql as $$
begin
  raise notice 'auditing %', note;
  if note = 'fraud' then
    raise exception 'refused' using errcode = 'P0042', detail = 'it looks like fraud', hint = 'ask first';
  end if;
  return length(note);
end $$;
