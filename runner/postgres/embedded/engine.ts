import { join } from 'node:path';
import type { Environment } from '../../model/project.js';
import { rememberSuccess } from '../../system/remember.js';
import type { Engine, TemplateDatabase, TemplateName, TemplateRecipe } from '../engine.js';
import { ImageCache } from '../image-cache.js';
import { openDatabase } from './database.js';
import { readVersions } from './distribution.js';
import { createHostPool } from './host-pool.js';
import { icuLocale } from './locale.js';
import { REQUEST } from './protocol.js';

interface EmbeddedOptions {
  cacheDir: string;
  environment: Environment;
}

function imageKeyOf({ key, locale }: TemplateName): string {
  return `${key} ${icuLocale(locale)}`;
}

/** PGlite. A template is an image of a data folder; a database is a process that has loaded one. */
export async function openEmbeddedEngine({ cacheDir, environment }: EmbeddedOptions): Promise<Engine> {
  const versions = readVersions();
  const cache = new ImageCache(join(cacheDir, 'embedded'), versions);
  const hosts = createHostPool(environment);
  const images = new Map<string, Promise<Buffer>>();

  function cachedImage(key: string, make: () => Promise<Buffer>): Promise<Buffer> {
    return rememberSuccess(images, key, () => cache.readOrMake(key, make));
  }

  async function initialise(locale: string): Promise<Buffer> {
    const host = hosts.take();
    try {
      return await host.request(REQUEST.initialise, Buffer.from(locale));
    } finally {
      await hosts.release(host);
    }
  }

  function emptyImage(locale: string): Promise<Buffer> {
    return cachedImage(`empty ${locale}`, () => initialise(locale));
  }

  async function build(recipe: TemplateRecipe): Promise<Buffer> {
    const { locale, checkpoints = [] } = recipe;
    const imageKeys = checkpoints.map((key) => imageKeyOf({ key, locale }));
    const checkpoint = cache.readFirst(imageKeys);
    const database = await openDatabase(hosts, checkpoint?.image ?? (await emptyImage(icuLocale(locale))));
    try {
      await recipe.build({
        ...database,
        startedFrom: checkpoint && checkpoints[imageKeys.indexOf(checkpoint.key)],
        saveCheckpoint: async (key) => cache.write(imageKeyOf({ key, locale }), await database.save()),
      });
      return await database.save();
    } finally {
      await database.drop();
    }
  }

  function serve(imageKey: string, image: Buffer): TemplateDatabase {
    return {
      clone: () => openDatabase(hosts, image),
      async release() {
        images.delete(imageKey);
      },
    };
  }

  async function template(recipe: TemplateRecipe): Promise<TemplateDatabase> {
    const imageKey = imageKeyOf(recipe);
    return serve(imageKey, await cachedImage(imageKey, () => build(recipe)));
  }

  async function findTemplate(name: TemplateName): Promise<TemplateDatabase | undefined> {
    const imageKey = imageKeyOf(name);
    const image = (await images.get(imageKey)) ?? cache.read(imageKey);
    return image ? serve(imageKey, image) : undefined;
  }

  return {
    kind: 'embedded',
    version: versions.postgres,
    singleSession: true,
    template,
    findTemplate,
    evict: async (name) => cache.remove(imageKeyOf(name)),
    close: hosts.close,
  };
}
