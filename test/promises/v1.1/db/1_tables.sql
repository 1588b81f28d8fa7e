create table plans (id int primary key);
create table rates (plan_id int references plans, replaced_plan_id int references plans, cents int not null);
create table customers (id int primary key, plan_id int not null references plans, name text not null);
create table readings (customer_id int not null references customers, day date not null, units int not null);
create sequence document_numbers;
create table bills (id int primary key, customer_id int not null references customers, cents int not null);
create table reminders (id int primary key);
create table audit_log (note text);
