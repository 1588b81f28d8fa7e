create table layers (id int primary key, quantity int);
create table labels (label text);
create table moves (day date, quantity int) partition by range (day);
create table moves_2024 partition of moves for values from ('2024-01-01') to ('2025-01-01');
create table "in/out" (quantity int);
create table untouched (id int);
create schema archive;
create table archive.layers (id int primary key, quantity int);

create function share(int, int, out whole int, out rest int) language sql as 'select $1 / $2, $1 % $2';
create function share(amount numeric) returns numeric language sql as 'select amount / 2';
create function countdown(start int) returns setof int language plpgsql as $$
begin
  if start < 0 then raise 'below zero'; end if;
  return query select generate_series(start, 1, -1);
end $$;
