create function issue_fines(rate_kind text) returns void language plpgsql as $$
begin
  if not exists (select from desk.rates where kind = rate_kind) then
    raise exception 'there is no rate %', rate_kind;
  end if;
  create temporary table overdue as
    select member_id, current_date - due as days from loans where due < current_date;
  if current_setting('goldstage.active', true) = 'on' then
    perform goldstage.dump('overdue', 'select * from overdue');
  end if;
  insert into fines (member_id, amount)
    select member_id, sum(days * per_day) from overdue, desk.rates where kind = rate_kind group by member_id;
end $$;
