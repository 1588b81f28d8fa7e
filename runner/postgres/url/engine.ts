import { randomBytes } from 'node:crypto';
import { codeOf, messageOf, UsageError } from '../../errors.js';
import { digest } from '../../system/digest.js';
import { remember } from '../../system/remember.js';
import { type Admin, adminOf, createClone, createEmpty, dropDatabase } from '../administer.js';
import type { Database, Engine, Settings, Template, TemplateRecipe } from '../engine.js';
import { OLDEST_MAJOR } from '../local/binaries.js';
import { Session } from '../session.js';
import { urlLink } from './url-link.js';

const TEMPLATE_DAYS = 14;

/**
 * A run's databases carry its id, and its administrative session has that id as its application name for as long as
 * it lives. A template's comment is the day on which it was last used.
 */
const ABANDONED = `
  select datname from pg_catalog.pg_database d
  where pg_catalog.pg_has_role(datdba, 'usage') and case
    when datname ~ '^goldstage_run_[0-9a-f]{16}_[0-9]+$'
      then not exists (select from pg_catalog.pg_stat_activity where application_name = left(d.datname, 30))
    when datname ~ '^goldstage_template_[0-9a-f]{24}$'
      then pg_catalog.shobj_description(oid, 'pg_database') < to_char(current_date - ${TEMPLATE_DAYS}, 'YYYY-MM-DD')
  end`;

async function inspect(admin: Admin) {
  const { rows } = await admin(`
    select current_setting('server_version'), current_setting('fsync'), quote_ident(rolname), rolsuper or rolcreatedb,
      pg_is_in_recovery()
    from pg_catalog.pg_roles where rolname = current_user`).catch((error) => {
    throw error instanceof UsageError ? error : new UsageError(`Cannot connect to --database-url: ${messageOf(error)}`);
  });
  const [fullVersion, fsync, role, creates, replica] = rows[0] ?? [];
  const version = fullVersion?.split(' ')[0] ?? '';
  const major = Number.parseInt(version, 10);
  if (major < OLDEST_MAJOR)
    throw new UsageError(`--database-url is PostgreSQL ${version}; use ${OLDEST_MAJOR} or later.`);
  if (replica === 't')
    throw new UsageError('--database-url is a read-only replica; goldstage makes databases of its own.');
  if (creates !== 't') {
    throw new UsageError(
      `goldstage makes databases of its own on --database-url. Allow it: ALTER ROLE ${role} CREATEDB;`,
    );
  }
  return { version, major, role, copyFiles: major >= 15 && fsync === 'off' };
}

/** A server that others use too. Only databases named `goldstage_run_…` and `goldstage_template_…` are touched. */
export async function openUrlEngine(url: string): Promise<Engine> {
  const run = `goldstage_run_${randomBytes(8).toString('hex')}`;
  const own = { application_name: run, statement_timeout: '0', default_transaction_read_only: 'off' };
  const admin = adminOf(async () => new Session(await urlLink(url, null, own)));
  const server = await inspect(admin).catch(async (error) => {
    await admin.close();
    throw error;
  });
  for (const [name] of (await admin(ABANDONED)).rows) await dropDatabase(admin, name ?? '');

  const living = new Set<string>();
  const templates = new Map<string, Promise<Template>>();
  // Makes the server notice a killed run even while its statement loops.
  const vigilance: Settings =
    server.major >= 14 && process.platform !== 'win32' ? { client_connection_check_interval: '1000' } : {};
  let made = 0;

  async function create(make: (name: string) => Promise<void>): Promise<Database & { name: string }> {
    const name = `${run}_${++made}`;
    living.add(name);
    await make(name);
    return {
      name,
      async connect(settings) {
        const link = await urlLink(url, name, { ...vigilance, ...settings }).catch((error) => {
          if (!messageOf(error).includes('client_connection_check_interval')) throw error;
          return urlLink(url, name, settings);
        });
        return new Session(link);
      },
      drop: () => dropDatabase(admin, name).then(() => void living.delete(name)),
    };
  }

  /** Built under the run's name and then renamed, so a template is whole or absent. */
  async function build(recipe: TemplateRecipe, template: string): Promise<void> {
    const database = await create((name) => createEmpty(admin, name, recipe.locale, server.major));
    try {
      await recipe.build(database);
      // A stray connection to a template would block every clone.
      await admin(`alter database ${database.name} allow_connections false`);
      await admin(`alter database ${database.name} rename to ${template}`).catch((error) => {
        const anotherRunWon = ['42P04', '23505'].includes(codeOf(error) ?? '');
        if (!anotherRunWon) throw error;
      });
    } finally {
      await database.drop();
    }
  }

  async function find(recipe: TemplateRecipe): Promise<Template> {
    const template = `goldstage_template_${digest(recipe.key, server.version, server.role)}`;
    const today = new Date().toISOString().slice(0, 10);
    const { rows } = await admin(
      `select pg_catalog.shobj_description(oid, 'pg_database') from pg_catalog.pg_database where datname = '${template}'`,
    );
    if (rows.length === 0) await build(recipe, template);
    if (rows[0]?.[0] !== today) await admin(`comment on database ${template} is '${today}'`).catch(() => {});
    return { clone: () => create((name) => createClone(admin, name, template, server.copyFiles)) };
  }

  return {
    kind: 'url',
    version: server.version,
    singleSession: false,
    template: (recipe) =>
      remember(templates, recipe.key, () =>
        find(recipe).catch((error) => {
          templates.delete(recipe.key);
          throw error;
        }),
      ),
    async close() {
      await Promise.all([...living].map((name) => dropDatabase(admin, name)));
      await admin.close();
    },
  };
}
