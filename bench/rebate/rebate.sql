-- What a buyer is owed for the year. Goods sent back cancel the latest purchases of them; each month then earns 2% from
-- 300 and 5% from 1000.
create function work_out_rebate(who int) returns void language plpgsql as $$
declare
  sent_back record;
  bought record;
  taken int;
begin
  for sent_back in
    select id, article, abs(units) as units from bill_lines join bills on number = bill
    where buyer = who and units < 0 order by id
  loop
    for bought in
      select id, units - (select coalesce(sum(o.units), 0) from offsets o where debit = id) as kept
      from bill_lines join bills on number = bill
      where buyer = who and article = sent_back.article and units > 0 and id < sent_back.id order by id desc
    loop
      taken := least(sent_back.units, bought.kept);
      if taken > 0 then
        insert into offsets values (sent_back.id, bought.id, taken);
        sent_back.units := sent_back.units - taken;
      end if;
      exit when sent_back.units = 0;
    end loop;
  end loop;

  insert into monthly_sales
  select who, date_trunc('month', billed_at), sum(price * (units - coalesce(cancelled, 0)))
  from bill_lines join bills on number = bill
    left join (select debit, sum(units) as cancelled from offsets group by debit) o on debit = id
  where buyer = who and units > 0 group by 2;

  insert into rebates (buyer, sales, due)
  select who, coalesce(sum(amount), 0),
    coalesce(sum(amount * case when amount < 300 then 0 when amount < 1000 then 0.02 else 0.05 end), 0)
  from monthly_sales where buyer = who;
end $$;
