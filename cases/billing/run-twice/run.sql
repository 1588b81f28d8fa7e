call bill_month(:country);
call bill_month(:country);
