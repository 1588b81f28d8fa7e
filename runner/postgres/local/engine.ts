import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { rememberSuccess } from '../../system/remember.js';
import { Admin } from '../admin.js';
import { createClone, createEmpty, dropDatabase } from '../databases.js';
import type { Database, Engine, TemplateDatabase, TemplateName, TemplateRecipe } from '../engine.js';
import { ImageCache } from '../image-cache.js';
import type { Session } from '../session.js';
import type { Cluster } from './cluster.js';
import { Clusters } from './clusters.js';
import { initialiseCluster } from './initialise-cluster.js';
import type { Installation } from './programs.js';

const TEMPLATE = 'goldstage_template';
const STANDARD_DATABASES = ['postgres', 'template0', 'template1'];
/** These go over whatever a schema has set for the role. */
const ADMIN_SETTINGS = { default_transaction_read_only: 'off', statement_timeout: '0' };

export interface LocalEngine extends Engine {
  /** Rejects if initdb cannot run here. It costs next to nothing once it has succeeded. */
  checkInitdb(): Promise<void>;
}

/** Serves clones from a cluster of its own, which it starts again if it dies. */
class LocalTemplate implements TemplateDatabase {
  private readonly admin = new Admin(() => this.connectAsAdmin());
  private clonesMade = 0;
  private released = false;
  private ahead: Promise<Database> | undefined;

  /** `cluster` holds what `snapshot` does. */
  constructor(
    private readonly clusters: Clusters,
    private cluster: Cluster,
    private readonly snapshot: Buffer,
    private readonly major: number,
    private readonly onRelease: () => void,
  ) {}

  clone(): Promise<Database> {
    const clone = this.ahead ?? this.makeClone();
    this.ahead = undefined;
    return clone;
  }

  /** Resolves once the server is at work on the next clone, which leaves this process free for something else. */
  async cloneAhead(): Promise<void> {
    await this.admin.query('select');
    this.ahead = this.makeClone();
    // Whoever takes the clone hears of a failure.
    this.ahead.catch(() => {});
    await setImmediate();
  }

  private async makeClone(): Promise<Database> {
    this.clonesMade++;
    const name = `goldstage_${this.clonesMade}`;
    await createClone(this.admin, name, TEMPLATE, this.major >= 15 ? 'file_copy' : 'default');
    const { cluster } = this;
    return {
      connect: (settings) => cluster.connect(name, settings),
      drop: async () => {
        if (cluster.running) await dropDatabase(this.admin, name);
      },
    };
  }

  cloneWithServer(): Database {
    const cluster = this.clusters.start(this.snapshot);
    return {
      connect: (settings) => cluster.connect(TEMPLATE, settings),
      drop: () => this.clusters.destroy(cluster),
    };
  }

  async release(): Promise<void> {
    this.released = true;
    this.onRelease();
    await Promise.all([this.admin.close(), this.clusters.destroy(this.cluster)]);
  }

  private async connectAsAdmin(): Promise<Session> {
    try {
      return await this.cluster.connect(TEMPLATE, ADMIN_SETTINGS);
    } catch (error) {
      if (this.cluster.running || this.released) throw error;
    }
    void this.clusters.destroy(this.cluster);
    this.cluster = this.clusters.start(this.snapshot);
    return this.cluster.connect(TEMPLATE, ADMIN_SETTINGS);
  }
}

/** Leaves an empty database as the only one in a new cluster, since every run unpacks the whole snapshot. */
async function makeOnlyDatabase(cluster: Cluster, locale: string | null, major: number): Promise<void> {
  const creator = new Admin(() => cluster.connect('postgres', {}));
  await createEmpty(creator, TEMPLATE, locale, major);
  await creator.close();

  const admin = new Admin(() => cluster.connect(TEMPLATE, ADMIN_SETTINGS));
  await admin.query('update pg_catalog.pg_database set datistemplate = false');
  for (const name of STANDARD_DATABASES) await dropDatabase(admin, name);
  await admin.close();
}

/**
 * Each template is a cluster of its own, cached as one file. Roles belong to a cluster, so two schemas never meet
 * there; and two runs share nothing but files that are written once.
 */
export function openLocalEngine(installation: Installation, cacheDir: string): LocalEngine {
  const { binaries } = installation;
  const installedAt = statSync(join(binaries.dir, 'postgres')).mtimeMs;
  const cache = new ImageCache(cacheDir, [binaries, installedAt]);
  const clusters = new Clusters(installation);
  const snapshots = new Map<string, Promise<Buffer>>();
  const templates = new Map<string, Promise<TemplateDatabase>>();

  function emptySnapshot(): Promise<Buffer> {
    return rememberSuccess(snapshots, 'empty', () => cache.readOrMake('empty', () => initialiseCluster(installation)));
  }

  function serve(key: string, cluster: Cluster, snapshot: Buffer): LocalTemplate {
    return new LocalTemplate(clusters, cluster, snapshot, binaries.major, () => templates.delete(key));
  }

  function openCached(key: string): TemplateDatabase | undefined {
    const snapshot = cache.read(key);
    return snapshot ? serve(key, clusters.start(snapshot), snapshot) : undefined;
  }

  /** The cluster that is built goes on to serve the template. */
  async function build(recipe: TemplateRecipe): Promise<TemplateDatabase> {
    const checkpoint = cache.readFirst(recipe.checkpoints ?? []);
    const cluster = clusters.start(checkpoint?.image ?? (await emptySnapshot()));
    try {
      if (!checkpoint) await makeOnlyDatabase(cluster, recipe.locale, binaries.major);
      await recipe.build({
        startedFrom: checkpoint?.key,
        connect: (settings) => cluster.connect(TEMPLATE, settings),
        saveCheckpoint: async (key) => cache.write(key, await cluster.snapshot()),
        async drop() {},
      });
      const snapshot = await cluster.snapshot();
      const template = serve(recipe.key, cluster, snapshot);
      await template.cloneAhead();
      cache.write(recipe.key, snapshot);
      return template;
    } catch (error) {
      await clusters.destroy(cluster);
      throw error;
    }
  }

  async function openTemplate(recipe: TemplateRecipe): Promise<TemplateDatabase> {
    return openCached(recipe.key) ?? build(recipe);
  }

  async function findTemplate({ key }: TemplateName): Promise<TemplateDatabase | undefined> {
    if (templates.has(key)) return templates.get(key);
    const found = openCached(key);
    if (found) templates.set(key, Promise.resolve(found));
    return found;
  }

  async function checkInitdb(): Promise<void> {
    await cache.readOrMake('initdb runs', async () => {
      await emptySnapshot();
      return Buffer.alloc(0);
    });
  }

  return {
    checkInitdb,
    kind: 'local',
    version: binaries.version,
    singleSession: false,
    template: (recipe) => rememberSuccess(templates, recipe.key, () => openTemplate(recipe)),
    findTemplate,
    evict: async ({ key }) => cache.remove(key),
    close: () => clusters.close(),
  };
}
