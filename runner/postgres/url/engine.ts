import { randomBytes } from 'node:crypto';
import type { Environment } from '../../model/project.js';
import { BUILD_ID } from '../../system/build-id.js';
import { digest } from '../../system/digest.js';
import { codeOf, messageOf } from '../../system/errors.js';
import { rememberSuccess } from '../../system/remember.js';
import { Admin } from '../admin.js';
import { createClone, createEmpty, dropDatabase } from '../databases.js';
import type { Database, Engine, Settings, TemplateDatabase, TemplateName, TemplateRecipe } from '../engine.js';
import { type ServerLink, Session } from '../session.js';
import { readAddress } from './address.js';
import { dropAbandoned } from './drop-abandoned.js';
import { cannotUseServer, inspectServer, type ServerFacts, STARTUP_PROBE } from './inspect-server.js';
import { UrlLinks } from './url-links.js';

/** Makes the server notice a killed run even while its statement loops. */
const CONNECTION_CHECK = 'client_connection_check_interval';
const DUPLICATE_DATABASE = '42P04';
const UNIQUE_VIOLATION = '23505';

type NamedDatabase = Database & { name: string };

/** The advisory lock that every run shares while it uses a template, so that none evicts it. */
function lockOf(template: string): string {
  return `pg_catalog.hashtextextended('${template}', 0)`;
}

/** A server that others use too. Only databases named `goldstage_run_…` and `goldstage_template_…` are touched. */
class UrlEngine implements Engine {
  readonly kind = 'url';
  readonly singleSession = false;

  private readonly templates = new Map<string, Promise<TemplateDatabase>>();
  private readonly databaseNames = new Set<string>();
  /** The templates that this run uses. */
  private readonly held = new Set<string>();
  private readonly sessions = new Set<Session>();
  private databasesMade = 0;
  private closed = false;

  constructor(
    private readonly links: UrlLinks,
    private readonly runId: string,
    private readonly admin: Admin,
    private readonly server: ServerFacts,
  ) {}

  get version(): string {
    return this.server.version;
  }

  template(recipe: TemplateRecipe): Promise<TemplateDatabase> {
    return rememberSuccess(this.templates, recipe.key, () => this.findOrBuild(recipe));
  }

  async findTemplate({ key }: TemplateName): Promise<TemplateDatabase | undefined> {
    if (this.templates.has(key)) return this.templates.get(key);
    const template = this.nameOf(key);
    await this.hold(template);
    const stored = await this.lookUp(template);
    if (stored) return this.serve(key, stored.lastUsed);
    await this.letGo(template);
    return undefined;
  }

  async evict({ key }: TemplateName): Promise<void> {
    const template = this.nameOf(key);
    if (this.held.has(template)) return;
    try {
      const { rows } = await this.admin.query(`select pg_catalog.pg_try_advisory_lock(${lockOf(template)})`);
      if (rows[0]?.[0] !== 't') return;
      await dropDatabase(this.admin, template);
      await this.admin.query(`select pg_catalog.pg_advisory_unlock(${lockOf(template)})`);
    } catch {
      // It goes in a later run's sweep.
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    // DROP DATABASE waits a tenth of a second for each session that it has to end itself.
    for (const session of this.sessions) session.close();
    await Promise.all([...this.databaseNames].map((name) => this.drop(name)));
    await this.admin.close();
  }

  private nameOf(key: string): string {
    const { version, role } = this.server;
    return `goldstage_template_${digest(BUILD_ID, key, version, role)}`;
  }

  private async hold(template: string): Promise<void> {
    if (this.held.has(template)) return;
    this.held.add(template);
    await this.admin.query(`select pg_catalog.pg_advisory_lock_shared(${lockOf(template)})`);
  }

  private async letGo(template: string): Promise<void> {
    if (!this.held.delete(template)) return;
    await this.admin.query(`select pg_catalog.pg_advisory_unlock_shared(${lockOf(template)})`).catch(() => {});
  }

  private async lookUp(template: string): Promise<{ lastUsed: string | null } | undefined> {
    const { rows } = await this.admin.query(`
      select pg_catalog.shobj_description(oid, 'pg_database')
      from pg_catalog.pg_database
      where datname = '${template}'`);
    return rows[0] && { lastUsed: rows[0][0] ?? null };
  }

  private async findOrBuild(recipe: TemplateRecipe): Promise<TemplateDatabase> {
    const template = this.nameOf(recipe.key);
    await this.hold(template);
    const stored = await this.lookUp(template);
    if (!stored) await this.build(recipe, template);
    return this.serve(recipe.key, stored?.lastUsed ?? null);
  }

  private async serve(key: string, lastUsed: string | null): Promise<TemplateDatabase> {
    const template = this.nameOf(key);
    const today = new Date().toISOString().slice(0, 10);
    if (lastUsed !== today) await this.admin.query(`comment on database ${template} is '${today}'`).catch(() => {});

    const { major, fsync } = this.server;
    const strategy = major >= 15 && !fsync ? 'file_copy' : 'default';
    return {
      clone: () => this.create((name) => createClone(this.admin, name, template, strategy)),
      release: async () => {
        this.templates.delete(key);
        await this.letGo(template);
      },
    };
  }

  /** It is built under the run's name and then renamed, so a template is whole or absent. */
  private async build(recipe: TemplateRecipe, template: string): Promise<void> {
    const database = await this.create((name) => createEmpty(this.admin, name, recipe.locale, this.server.major));
    try {
      await recipe.build({ ...database, startedFrom: undefined });
      // A stray connection to a template would block every clone.
      await this.admin.query(`alter database ${database.name} allow_connections false`);
      await this.publish(database, template);
    } finally {
      await database.drop();
    }
  }

  private async publish(database: NamedDatabase, template: string): Promise<void> {
    try {
      await this.admin.query(`alter database ${database.name} rename to ${template}`);
    } catch (error) {
      const code = codeOf(error);
      const anotherRunWasFirst = code === DUPLICATE_DATABASE || code === UNIQUE_VIOLATION;
      if (!anotherRunWasFirst) throw error;
    }
  }

  private async create(make: (name: string) => Promise<void>): Promise<NamedDatabase> {
    this.databasesMade++;
    const name = `${this.runId}_${this.databasesMade}`;
    this.databaseNames.add(name);
    await make(name);
    return { name, connect: (settings) => this.connect(name, settings), drop: () => this.drop(name) };
  }

  private async connect(database: string, settings: Settings): Promise<Session> {
    const link = await this.linkTo(database, settings);
    const session = new Session(link);
    this.sessions.add(session);
    link.stream.on('close', () => this.sessions.delete(session));
    if (this.closed) session.close();
    return session;
  }

  private async linkTo(database: string, settings: Settings): Promise<ServerLink> {
    const mayHaveCheck = this.server.major >= 14 && process.platform !== 'win32';
    if (mayHaveCheck) {
      try {
        return await this.links.open(database, { [CONNECTION_CHECK]: '1000', ...settings });
      } catch (error) {
        const checkWasRefused = messageOf(error).includes(CONNECTION_CHECK);
        if (!checkWasRefused) throw error;
      }
    }
    return this.links.open(database, settings);
  }

  private async drop(name: string): Promise<void> {
    await dropDatabase(this.admin, name);
    this.databaseNames.delete(name);
  }
}

function linksTo(url: string, environment: Environment): UrlLinks {
  try {
    return new UrlLinks(readAddress(url, environment));
  } catch (error) {
    throw cannotUseServer(error);
  }
}

export async function openUrlEngine(url: string, environment: Environment): Promise<Engine> {
  const links = linksTo(url, environment);
  const runId = `goldstage_run_${randomBytes(8).toString('hex')}`;
  const settings = {
    application_name: runId,
    statement_timeout: '0',
    default_transaction_read_only: 'off',
    [STARTUP_PROBE]: runId,
  };
  const admin = new Admin(async () => new Session(await links.open(null, settings)));
  try {
    const server = await inspectServer(admin, runId);
    await dropAbandoned(admin);
    return new UrlEngine(links, runId, admin, server);
  } catch (error) {
    await admin.close();
    throw error;
  }
}
