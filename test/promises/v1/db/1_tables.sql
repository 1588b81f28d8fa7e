create table authors (id serial primary key, name text not null unique, note text);
create table books (id serial primary key, author_id int not null references authors, title text not null);
create table members (id int primary key, name text, email text);
create table loans (book_id int not null references books, member_id int not null references members, due date not null);
create schema desk;
create table desk.rates (kind text primary key, per_day numeric(4, 2) not null);
create table fines (member_id int not null, amount numeric(6, 2) not null, issued date not null default current_date);
