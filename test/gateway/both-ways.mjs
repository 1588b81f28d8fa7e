import { readFileSync } from 'node:fs';
import { cases, project, suite } from '../support/project.mjs';
import { plainServer } from '../support/server.mjs';
import { play } from './raw-client.mjs';

export const SCHEMA = `
  create table items (id int primary key, note text);
  create table parts (id int, item int references items deferrable initially deferred);
  create table bins (id int, item int references items deferrable);
  create function audit() returns trigger language plpgsql as $$
    begin raise notice 'audited %', new.id; if new.id < 0 then raise exception 'refused at commit'; end if; return null; end $$;
  create constraint trigger audit after insert on parts deferrable initially deferred for each row execute function audit();
  create schema spare;
  create table spare.items (id int primary key, note text);
  create procedure in_batches() language plpgsql as $$
    begin insert into items values (1); commit; insert into items values (2); rollback; end $$;
  create function via_scratch() returns int language plpgsql as $$
    begin create temp table scratch (n int) on commit drop; return 1; end $$;
  create function act_for(who text) returns void language plpgsql as $$
    begin perform set_config('app.tenant', who, true); end $$;`;

export const RAW_CLIENT = { 'raw-client.mjs': readFileSync(new URL('raw-client.mjs', import.meta.url)) };

/** A project whose case `s/<name>` plays each script, and has the transcript as its result. */
export function playing(scripts) {
  const params = Object.entries(scripts).map(([name, script]) => [name, { script }]);
  return project({
    ...RAW_CLIENT,
    'schema.sql': SCHEMA,
    'cases/s/suite.mts': suite(
      `schema: 'schema.sql', run: ({ params }) => play(process.env, params.script)`,
      "import { play } from '../../raw-client.mjs';",
    ),
    ...cases('s', Object.fromEntries(params)),
  });
}

let database;

/** What the script gives on a server that goldstage has no part in. */
export async function plainTranscript(script) {
  database ??= (await plainServer()).createDatabase(SCHEMA);
  await play(database.env, [
    [
      'reset',
      'delete from parts; delete from bins; delete from items; delete from spare.items; drop table if exists made',
    ],
  ]);
  return play(database.env, script);
}
