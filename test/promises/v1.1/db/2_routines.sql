create function price(units int, rate int) returns int language sql as $$
  select case when units >= 100 then units * rate - 50 else units * rate end
$$;

create procedure bill(who int) language plpgsql as $$
begin
  create temporary table used as
    select day, units from readings where customer_id = who and day > '2024-01-31';
  insert into bills
    select nextval('document_numbers'), who, price(units, cents)
    from used, customers join rates using (plan_id) where customers.id = who order by day;
  insert into audit_log values ('billed');
  drop table used;
end $$;
