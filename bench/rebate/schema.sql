create table buyers (id int primary key, title text not null unique, country text not null);
create table articles (code text primary key, title text);
create table bills (number text primary key, buyer int references buyers, billed_at timestamp not null);
create table bill_lines (
  id bigint generated always as identity primary key,
  bill text not null references bills,
  article text not null references articles,
  units int not null,
  price numeric(10, 3) not null
);
create index on bills (buyer);
create index on bill_lines (bill);

create table offsets (
  credit bigint not null references bill_lines,
  debit bigint not null references bill_lines,
  units int not null check (units > 0),
  primary key (credit, debit)
);
create table monthly_sales (
  buyer int not null references buyers,
  month date not null,
  amount numeric(14, 3) not null,
  primary key (buyer, month)
);
create table rebates (
  id serial primary key,
  buyer int not null references buyers,
  sales numeric(14, 3) not null,
  due numeric(14, 2) not null
);
