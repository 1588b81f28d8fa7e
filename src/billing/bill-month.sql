-- The monthly billing run of one country. It bills every order shipped before the current month and not yet billed.
create procedure bill_month(billed_country text) language plpgsql as $$
declare
  month_start constant date := date_trunc('month', current_date);
  free_carriage_from constant numeric := 500;
  yearly_interest constant numeric := 0.08;
  grace_days constant integer := 7;
  smallest_bill constant numeric := 10;
  untaxed_order text;
  last_number integer;
  draft record;
  due date;
begin
  -- Bill numbers have no gaps, so runs take turns.
  lock table bills in share row exclusive mode;

  -- 1. The orders to bill, each with the VAT rate of the day on which it was shipped.
  create temporary table billable as
  select o.number as order_number,
         o.customer_id,
         coalesce(sum(round(l.quantity * l.unit_price, 2)) filter (where p.kind = 'goods'), 0.00) as goods,
         coalesce(sum(round(l.quantity * l.unit_price, 2)) filter (where p.kind = 'carriage'), 0.00) as carriage,
         (select r.percent
          from vat_rates r
          where r.country = billed_country and r.valid_from <= o.shipped_at
          order by r.valid_from desc
          limit 1) as vat_percent
  from orders o
  join customers c on c.id = o.customer_id
  join order_lines l on l.order_number = o.number
  join products p on p.code = l.product
  where c.country = billed_country and not c.on_hold and o.bill_number is null and o.shipped_at < month_start
  group by o.number;

  select min(order_number) into untaxed_order from billable where vat_percent is null;
  if untaxed_order is not null then
    raise exception 'no VAT rate in % for order %', billed_country, untaxed_order;
  end if;

  -- 2. A large order travels free.
  update billable set carriage = 0.00 where goods >= free_carriage_from and carriage > 0;

  -- 3. The volume discount, tier by tier, on each customer's goods net of cancellations.
  create temporary table discounts (customer_id integer, threshold numeric, amount numeric);

  insert into discounts
  select b.customer_id,
         t.threshold,
         round((least(b.goods, t.next_threshold) - t.threshold) * t.percent / 100, 2)
  from (select customer_id, sum(goods) as goods from billable group by customer_id) b
  join (select threshold, percent, lead(threshold) over (order by threshold) as next_threshold from discount_tiers) t
    on b.goods > t.threshold;

  -- 4. VAT, rounded once for each rate. The discount is shared between the rates in proportion to their goods.
  create temporary table taxes as
  with by_rate as (
    select customer_id, vat_percent, sum(goods) as goods, sum(carriage) as carriage,
           sum(sum(goods)) over (partition by customer_id) as all_goods
    from billable
    group by customer_id, vat_percent
  ), bases as (
    select r.customer_id, r.vat_percent,
           r.goods + r.carriage - coalesce(round(d.amount * r.goods / r.all_goods, 2), 0) as base
    from by_rate r
    left join (select customer_id, sum(amount) as amount from discounts group by customer_id) d using (customer_id)
  )
  select customer_id, vat_percent, base, round(base * vat_percent / 100, 2) as vat from bases;

  -- 5. Simple interest on what is still unpaid after the days of grace, for the days not yet charged.
  create temporary table arrears as
  with overdue as (
    select b.number as bill_number,
           b.customer_id,
           b.total - (select coalesce(sum(p.amount), 0)
                      from payments p
                      where p.bill_number = b.number and p.paid_on <= current_date) as unpaid,
           current_date - coalesce(b.interest_charged_to, b.due_on) as days
    from bills b
    join customers c on c.id = b.customer_id
    where c.country = billed_country and not c.on_hold and b.due_on + grace_days < current_date
  )
  select *, round(unpaid * yearly_interest * days / 365, 2) as interest from overdue where unpaid > 0 and days > 0;

  -- 6. A draft for each customer. One that is too small to send, as a bill or a credit note, waits for a later run.
  create temporary table drafts as
  with parts (customer_id, goods, discount, carriage, vat, interest) as (
    select customer_id, goods, 0.00, carriage, 0.00, 0.00 from billable
    union all select customer_id, 0.00, amount, 0.00, 0.00, 0.00 from discounts
    union all select customer_id, 0.00, 0.00, 0.00, vat, 0.00 from taxes
    union all select customer_id, 0.00, 0.00, 0.00, 0.00, interest from arrears
  )
  select customer_id, sum(goods) as goods, sum(discount) as discount, sum(carriage) as carriage, sum(vat) as vat,
         sum(interest) as interest, sum(goods - discount + carriage + vat + interest) as total
  from parts
  group by customer_id;

  delete from drafts where abs(total) < smallest_bill;

  -- 7. Issue the bills. One that would fall due at a weekend falls due on the Monday.
  select coalesce(max(number), 0) into last_number from bills;
  for draft in
    select d.*, c.payment_days from drafts d join customers c on c.id = d.customer_id order by d.customer_id
  loop
    last_number := last_number + 1;
    due := current_date + draft.payment_days;
    while extract(isodow from due) > 5 loop
      due := due + 1;
    end loop;

    insert into bills (number, customer_id, issued_on, due_on, goods, discount, carriage, vat, interest, total)
    values (last_number, draft.customer_id, current_date, due,
            draft.goods, draft.discount, draft.carriage, draft.vat, draft.interest, draft.total);

    update orders set bill_number = last_number
    where number in (select order_number from billable where customer_id = draft.customer_id);

    update bills set interest_charged_to = current_date
    where number in (select bill_number from arrears where customer_id = draft.customer_id);
  end loop;

  drop table billable, discounts, taxes, arrears, drafts;
end $$;
