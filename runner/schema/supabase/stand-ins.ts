// What a Supabase database holds before its first migration, as far as migrations and policies rely on it. Nothing
// here reaches a network or runs by itself.

const API_ROLES = 'anon, authenticated, service_role';

/** Naming a role makes it, where goldstage may. */
export const PLATFORM = `
  grant usage on schema public to ${API_ROLES};
  alter role service_role bypassrls;
  alter default privileges in schema public grant all on tables to ${API_ROLES};
  alter default privileges in schema public grant all on sequences to ${API_ROLES};
  alter default privileges in schema public grant all on functions to ${API_ROLES};
  alter database postgres set search_path = "$user", public, extensions;
  do $$ begin
    if not exists (select from pg_catalog.pg_publication where pubname = 'supabase_realtime') then
      execute 'create publication supabase_realtime with (publish = '''')';
    end if;
  end $$;`;

const EXTENSIONS = `
  do $$ begin
    create extension if not exists pgcrypto with schema extensions;
    create extension if not exists "uuid-ossp" with schema extensions;
  exception when feature_not_supported or undefined_file or insufficient_privilege then null;
  end $$;`;

function claimFunction(name: string, claim: string, type: string): string {
  return `create function auth.${name}() returns ${type} language sql stable as $$
    select coalesce(nullif(current_setting('request.jwt.claim.${claim}', true), ''), auth.jwt() ->> '${claim}')::${type} $$;`;
}

const AUTH = `
  create table auth.users (
    instance_id uuid, id uuid primary key, aud varchar(255), role varchar(255), email varchar(255),
    encrypted_password varchar(255), email_confirmed_at timestamptz, invited_at timestamptz,
    confirmation_token varchar(255), confirmation_sent_at timestamptz, recovery_token varchar(255),
    recovery_sent_at timestamptz, email_change_token_new varchar(255), email_change varchar(255),
    email_change_sent_at timestamptz, last_sign_in_at timestamptz, raw_app_meta_data jsonb, raw_user_meta_data jsonb,
    is_super_admin boolean, created_at timestamptz, updated_at timestamptz, phone text unique,
    phone_confirmed_at timestamptz, phone_change text default '', phone_change_token varchar(255) default '',
    phone_change_sent_at timestamptz,
    confirmed_at timestamptz generated always as (least(email_confirmed_at, phone_confirmed_at)) stored,
    email_change_token_current varchar(255) default '', email_change_confirm_status smallint default 0,
    banned_until timestamptz, reauthentication_token varchar(255) default '', reauthentication_sent_at timestamptz,
    is_sso_user boolean not null default false, deleted_at timestamptz, is_anonymous boolean not null default false);
  create unique index on auth.users (email) where not is_sso_user;
  create table auth.identities (
    provider_id text not null, user_id uuid not null references auth.users on delete cascade,
    identity_data jsonb not null, provider text not null, last_sign_in_at timestamptz, created_at timestamptz,
    updated_at timestamptz, email text generated always as (lower(identity_data ->> 'email')) stored,
    id uuid primary key default gen_random_uuid(), unique (provider_id, provider));
  create table auth.sessions (
    id uuid primary key, user_id uuid not null references auth.users on delete cascade, created_at timestamptz,
    updated_at timestamptz, factor_id uuid, aal text, not_after timestamptz, refreshed_at timestamp, user_agent text,
    ip inet, tag text);
  create table auth.mfa_factors (
    id uuid primary key, user_id uuid not null references auth.users on delete cascade, friendly_name text,
    factor_type text, status text, created_at timestamptz, updated_at timestamptz);
  create function auth.jwt() returns jsonb language sql stable as $$
    select coalesce(
      nullif(current_setting('request.jwt.claim', true), ''),
      nullif(current_setting('request.jwt.claims', true), ''))::jsonb $$;
  ${claimFunction('uid', 'sub', 'uuid')}
  ${claimFunction('role', 'role', 'text')}
  ${claimFunction('email', 'email', 'text')}`;

const STORAGE = `
  create table storage.buckets (
    id text primary key, name text not null unique, owner uuid, created_at timestamptz default now(),
    updated_at timestamptz default now(), public boolean default false, avif_autodetection boolean default false,
    file_size_limit bigint, allowed_mime_types text[], owner_id text, type text not null default 'STANDARD');
  create table storage.objects (
    id uuid primary key default gen_random_uuid(), bucket_id text references storage.buckets, name text, owner uuid,
    created_at timestamptz default now(), updated_at timestamptz default now(),
    last_accessed_at timestamptz default now(), metadata jsonb,
    path_tokens text[] generated always as (string_to_array(name, '/')) stored, version text, owner_id text,
    user_metadata jsonb, unique (bucket_id, name));
  alter table storage.buckets enable row level security;
  alter table storage.objects enable row level security;
  grant all on storage.buckets, storage.objects to ${API_ROLES};
  create function storage.foldername(name text) returns text[] language sql immutable as $$
    select parts[1:cardinality(parts) - 1] from string_to_array(name, '/') parts $$;
  create function storage.filename(name text) returns text language sql immutable as $$
    select substring(name from '[^/]*$') $$;
  create function storage.extension(name text) returns text language sql immutable as $$
    select substring(name from '[^/.]*$') $$;`;

const REALTIME = `
  create table realtime.messages (
    id uuid primary key default gen_random_uuid(), topic text not null, extension text not null, payload jsonb,
    event text, private boolean default false, updated_at timestamp not null default now(),
    inserted_at timestamp not null default now());
  alter table realtime.messages enable row level security;
  create function realtime.topic() returns text language sql stable as $$
    select nullif(current_setting('realtime.topic', true), '') $$;
  create function realtime.send(payload jsonb, event text, topic text, private boolean default true)
    returns void language sql as '';
  create function realtime.broadcast_changes(
    topic_name text, event_name text, operation text, table_name text, table_schema text, new record, old record,
    level text default 'ROW') returns void language plpgsql as 'begin end';`;

const VAULT = `
  create table vault.secrets (
    id uuid primary key default gen_random_uuid(), name text unique, description text not null default '',
    secret text not null, key_id uuid, created_at timestamptz default now(), updated_at timestamptz default now());
  create view vault.decrypted_secrets as select *, secret as decrypted_secret from vault.secrets;
  create function vault.create_secret(
    new_secret text, new_name text default null, new_description text default '', new_key_id uuid default null)
    returns uuid language sql as $$
    insert into vault.secrets (secret, name, description, key_id) values ($1, $2, $3, $4) returning id $$;`;

const CRON = `
  create table cron.job (
    jobid bigserial primary key, schedule text not null, command text not null, active boolean default true,
    jobname text unique);
  create function cron.schedule(job_name text, schedule text, command text) returns bigint language sql as $$
    insert into cron.job (jobname, schedule, command) values ($1, $2, $3)
    on conflict (jobname) do update set schedule = $2, command = $3 returning jobid $$;
  create function cron.schedule(schedule text, command text) returns bigint language sql as $$
    select cron.schedule(null, $1, $2) $$;
  create function cron.unschedule(job_name text) returns boolean language sql as $$
    delete from cron.job where jobname = $1 returning true $$;
  create function cron.unschedule(job_id bigint) returns boolean language sql as $$
    delete from cron.job where jobid = $1 returning true $$;`;

const NET = `
  create table net.http_request_queue (
    id bigserial primary key, method text not null, url text not null, headers jsonb, body bytea);
  create function net.http_get(
    url text, params jsonb default '{}', headers jsonb default '{}', timeout_milliseconds int default 5000)
    returns bigint language sql security definer as $$
    insert into net.http_request_queue (method, url, headers) values ('GET', $1, $3) returning id $$;
  create function net.http_post(
    url text, body jsonb default '{}', params jsonb default '{}', headers jsonb default '{}',
    timeout_milliseconds int default 5000) returns bigint language sql security definer as $$
    insert into net.http_request_queue (method, url, headers, body)
    values ('POST', $1, $4, convert_to($2::text, 'UTF8')) returning id $$;`;

const WEBHOOKS = `
  create function supabase_functions.http_request() returns trigger language plpgsql as 'begin return new; end';`;

/** Each of Supabase's schemas, and what it holds. */
export const SUPABASE_SCHEMAS = {
  extensions: EXTENSIONS,
  auth: AUTH,
  storage: STORAGE,
  realtime: REALTIME,
  vault: VAULT,
  cron: CRON,
  net: NET,
  supabase_functions: WEBHOOKS,
  graphql: '',
  graphql_public: '',
  pgsodium: '',
};

export function schemaSql(name: string, contents: string): string {
  return `
  create schema if not exists ${name};
  grant usage on schema ${name} to ${API_ROLES};${contents}`;
}
