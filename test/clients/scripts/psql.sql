insert into accounts values (1, 'one', 10);
insert into accounts values (1, 'again', 10);
\echo :SQLSTATE
begin;
insert into accounts values (2, 'committed', 20);
commit;
begin;
insert into accounts values (3, 'rolled back', 30);
rollback;
begin;
update accounts set balance = -1 where id = 1;
select 'ignored';
commit;

begin;
insert into accounts values (4, 'before the savepoint', 40);
savepoint "Outer";
insert into accounts values (5, 'undone', 50);
savepoint inner_one;
select 1 / 0;
rollback to "Outer";
release inner_one;
rollback to "Outer";
commit;

-- psql wraps each statement in a savepoint of its own.
\set ON_ERROR_ROLLBACK on
begin;
select audit('fraud');
insert into accounts values (6, 'after a forgiven error', 60);
commit;
\set ON_ERROR_ROLLBACK off

-- psql sends BEGIN whenever the server reports that no transaction is open.
\set AUTOCOMMIT off
insert into entries (account, note) values (99, 'orphan');
commit;
insert into entries (account, note) values (7, 'early');
insert into accounts values (7, 'late', 70);
commit;
\set AUTOCOMMIT on

begin isolation level serializable read only;
show transaction_isolation;
delete from accounts;
rollback;

prepare deposit (integer, numeric) as update accounts set balance = balance + $2 where id = $1 returning balance;
execute deposit(1, 0.5);
execute deposit(1, -100);
execute deposit(2, 0.25);
deallocate deposit;
execute deposit(1, 1);
select id, balance from accounts \gdesc

copy accounts from stdin;
8	tab\there	80
9	żółć	90
\.
copy accounts from stdin;
10	fine	1
11	negative	-1
\.
copy (select * from accounts order by id) to stdout with (format csv);

\set FETCH_COUNT 3
select id from accounts order by id;
\unset FETCH_COUNT
select * from entries order by id;
\echo finished
