import { statSync } from 'node:fs';
import { join } from 'node:path';
import { readCached, writeCached } from '../../system/cache-file.js';
import { digest } from '../../system/digest.js';
import { remember } from '../../system/remember.js';
import { adminOf, createClone, createEmpty, dropDatabase } from '../administer.js';
import type { Database, Engine, Template, TemplateRecipe } from '../engine.js';
import type { Binaries } from './binaries.js';
import { type Cluster, initialise, startCluster } from './cluster.js';

const SNAPSHOT_FORMAT = 1;
const TEMPLATE = 'goldstage_template';

/**
 * Each template is a cluster of its own, cached as one file. Roles belong to a cluster, so two schemas never meet
 * there; and two runs share nothing but files that are written once.
 */
export function openLocalEngine(binaries: Binaries, cacheDir: string): Engine {
  const identity = [SNAPSHOT_FORMAT, binaries, statSync(join(binaries.dir, 'postgres')).mtimeMs];
  const clusters = new Set<Cluster>();
  const snapshots = new Map<string, Promise<Buffer>>();
  const templates = new Map<string, Promise<Template>>();
  let closed = false;

  function start(snapshot: Buffer): Cluster {
    if (closed) throw new Error('the engine is closed');
    const cluster = startCluster(binaries, snapshot);
    clusters.add(cluster);
    return cluster;
  }

  function destroy(cluster: Cluster): Promise<void> {
    return cluster.destroy().finally(() => clusters.delete(cluster));
  }

  async function cached(key: string, make: () => Promise<Buffer>): Promise<Buffer> {
    const path = join(cacheDir, `${digest(identity, key)}.cache`);
    const found = readCached(path);
    if (found) return found;
    const made = await make();
    writeCached(path, made);
    return made;
  }

  async function build(recipe: TemplateRecipe): Promise<Buffer> {
    const cluster = start(await remember(snapshots, 'empty', () => cached('empty', () => initialise(binaries))));
    try {
      const first = adminOf(() => cluster.connect('postgres', {}));
      await createEmpty(first, TEMPLATE, recipe.locale, binaries.major);
      await first.close();
      await recipe.build({ connect: (settings) => cluster.connect(TEMPLATE, settings), async drop() {} });
      // Every run unpacks the snapshot, so it holds the one database.
      const admin = adminOf(() => cluster.connect(TEMPLATE, { default_transaction_read_only: 'off' }));
      await admin('update pg_catalog.pg_database set datistemplate = false');
      for (const name of ['postgres', 'template0', 'template1']) await dropDatabase(admin, name);
      await admin.close();
      return await cluster.snapshot();
    } finally {
      await destroy(cluster);
    }
  }

  function serve(snapshot: Buffer): Template {
    let cluster = start(snapshot);
    let made = 0;
    const admin = adminOf(async () => {
      const connect = () => cluster.connect(TEMPLATE, { default_transaction_read_only: 'off', statement_timeout: '0' });
      return connect().catch((error) => {
        if (cluster.running) throw error;
        void destroy(cluster);
        cluster = start(snapshot);
        return connect();
      });
    });
    return {
      async clone(): Promise<Database> {
        const name = `goldstage_${++made}`;
        await createClone(admin, name, TEMPLATE, binaries.major >= 15);
        const home = cluster;
        return {
          connect: (settings) => home.connect(name, settings),
          drop: async () => (home.running ? dropDatabase(admin, name) : undefined),
        };
      },
    };
  }

  return {
    kind: 'local',
    version: binaries.version,
    singleSession: false,
    template: (recipe) =>
      remember(templates, recipe.key, () =>
        cached(recipe.key, () => build(recipe)).then(serve, (error) => {
          templates.delete(recipe.key);
          throw error;
        }),
      ),
    async close() {
      closed = true;
      await Promise.all([...clusters].map(destroy));
    },
  };
}
