--
-- PostgreSQL database dump
--

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE PROCEDURE public.charge(IN who integer)
    LANGUAGE sql
    AS $$ insert into fees select id, case kind when 'trade' then 500 else 100 end from accounts where id = who $$;


SET default_table_access_method = heap;

CREATE TABLE public.accounts (
    id integer NOT NULL,
    name text,
    kind text
);


CREATE TABLE public.fees (
    account_id integer,
    cents integer
);


ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (id);


ALTER TABLE ONLY public.fees
    ADD CONSTRAINT fees_account_id_fkey FOREIGN KEY (account_id) REFERENCES public.accounts(id);


--
-- PostgreSQL database dump complete
--

