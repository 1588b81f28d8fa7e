// Builds schemas as a run does, and describes the outcome fully enough to compare two builds.
import { rmSync } from 'node:fs';
import { after } from 'node:test';
import { openEngine } from '../../dist/postgres/open-engine.js';
import { withSession } from '../../dist/postgres/with-session.js';
import { Templates } from '../../dist/sandbox/templates.js';
import { readSchema } from '../../dist/schema/read-schema.js';
import { project, scratchDir } from '../support/project.mjs';

const CONTENTS = `
  select pg_get_functiondef(oid) || coalesce(proacl::text, '') || proowner::regrole || coalesce(obj_description(oid), '')
  from pg_proc where pronamespace = 'public'::regnamespace
  union all
  select relname || query_to_xml('table ' || oid::regclass, true, true, '')
  from pg_class where relnamespace = 'public'::regnamespace and relkind in ('r', 'm')
  union all
  select format('%s %s', sequencename, last_value) from pg_sequences
  union all
  select indexdef from pg_indexes where schemaname = 'public'
  union all
  select rolname from pg_roles where rolname ~ '^clerk'
  order by 1`;

export const cacheDir = scratchDir();
let opening;
let schemasMade = 0;
after(async () => (await opening)?.close());

function sharedEngine() {
  const choice = { kind: process.env.GOLDSTAGE_ENGINE ?? 'auto' };
  opening ??= openEngine({ choice, major: null, cacheDir, environment: process.env });
  return opening;
}

async function contentsOf(template) {
  const clone = await template.clone();
  const { rows } = await withSession(clone.connect({}), (session) => session.query(CONTENTS));
  await clone.drop();
  return { objects: rows.flat(), facts: template.facts };
}

/**
 * A schema that shares no template with any other. `build(files)` makes those texts its files, and resolves to
 * `outcome` (what the database holds, or the error) and `way`: 'in place', 'resumed', 'from nothing' or 'cached'.
 */
export function editedSchema({ checkpoints = true, engine: opened = sharedEngine() } = {}) {
  const shop = project();
  const schema = { kind: 'files', files: ['db'], skip: [] };
  const settings = { application_name: `schema ${process.pid} ${++schemasMade}` };
  const suite = { schema, settings, locale: null, role: null, now: null };

  return async function build(files) {
    rmSync(shop.path('db'), { recursive: true, force: true });
    shop.write(Object.fromEntries(files.map((text, at) => [`db/${at + 1}.sql`, text])));
    const engine = await opened;
    let way = 'cached';
    const observed = Object.create(engine);
    observed.template = (recipe) =>
      engine.template({
        ...recipe,
        build(database) {
          way = database.startedFrom ? 'resumed' : 'from nothing';
          return recipe.build(database);
        },
      });
    observed.findTemplate = (name) => engine.findTemplate(name);
    observed.evict = (name) => engine.evict(name);
    const templates = new Templates(observed, cacheDir, checkpoints ? 0 : Number.POSITIVE_INFINITY);
    try {
      const source = await readSchema(shop.root, schema);
      const template = await templates.find({ suite, source, now: null, sharedServer: engine.kind === 'url' }, null);
      if (template.key !== template.storedKey) way = 'in place';
      return { outcome: await contentsOf(template), way };
    } catch (error) {
      if (error.name !== 'SetupError') throw error;
      return { outcome: error.message, way };
    } finally {
      await templates.releaseAllBut([]);
    }
  };
}

/** What one session makes of the files, with nothing cached. */
export async function fromNothing(files) {
  const { outcome } = await editedSchema({ checkpoints: false })(files);
  return outcome;
}
