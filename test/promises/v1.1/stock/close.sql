insert into archive.layers select * from layers where quantity = 0;
delete from layers where quantity = 0;
update layers set quantity = quantity - 2 where id = 1;
insert into layers values (4, 7);
update labels set label = 'closed';
insert into moves values ('2024-03-01', -2);
insert into "in/out" values (5);

begin;
insert into untouched values (1);
rollback;

create temporary table labels (draft text);
insert into labels values ('to print');
