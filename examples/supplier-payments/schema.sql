create table suppliers (
  id int primary key,
  name text not null,
  iban text not null,
  on_hold boolean not null default false
);

create table invoices (
  number text primary key,
  supplier_id int not null references suppliers,
  amount numeric(12, 2) not null,
  currency char(3) not null,
  due_on date not null
);

create table payments (
  invoice_number text primary key references invoices,
  euros numeric(12, 2) not null,
  ordered_at timestamptz not null
);
