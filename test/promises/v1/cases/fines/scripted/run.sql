insert into authors (name, note) values ('Čapek', 'NULL');
insert into loans values (1, 2, '2024-03-29');
select issue_fines('child');
