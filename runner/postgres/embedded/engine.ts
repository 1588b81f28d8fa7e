import { join } from 'node:path';
import { readCached, writeCached } from '../../system/cache-file.js';
import { digest } from '../../system/digest.js';
import { remember } from '../../system/remember.js';
import type { Engine, Template, TemplateRecipe } from '../engine.js';
import { openDatabase } from './database.js';
import { readVersions } from './distribution.js';
import { createHostPool } from './host-pool.js';
import { icuLocale } from './locale.js';
import { REQUEST } from './protocol.js';

/** Change it with the layout of an image, or the options of initdb. */
const IMAGE_FORMAT = 1;

/** PGlite. A template is an image of a data folder; a database is a process that has loaded one. */
export async function openEmbeddedEngine({ cacheDir }: { cacheDir: string }): Promise<Engine> {
  const versions = readVersions();
  const hosts = createHostPool();
  const images = new Map<string, Promise<Buffer>>();

  function cachedImage(identity: string[], make: () => Promise<Buffer>): Promise<Buffer> {
    const name = digest(IMAGE_FORMAT, versions, identity);
    const path = join(cacheDir, 'embedded', `${name}.cache`);
    const readOrMake = async () => {
      const cached = readCached(path);
      if (cached) return cached;
      const made = await make();
      writeCached(path, made);
      return made;
    };
    const image = remember(images, name, readOrMake);
    image.catch(() => images.delete(name));
    return image;
  }

  async function initialise(locale: string): Promise<Buffer> {
    const host = hosts.take();
    try {
      return await host.request(REQUEST.initialise, Buffer.from(locale));
    } finally {
      await hosts.release(host);
    }
  }

  async function build(recipe: TemplateRecipe, locale: string): Promise<Buffer> {
    const database = await openDatabase(hosts, await cachedImage([locale], () => initialise(locale)));
    try {
      await recipe.build(database);
      return await database.save();
    } finally {
      await database.drop();
    }
  }

  async function template(recipe: TemplateRecipe): Promise<Template> {
    const locale = icuLocale(recipe.locale);
    const image = await cachedImage([locale, recipe.key], () => build(recipe, locale));
    return { clone: () => openDatabase(hosts, image) };
  }

  return { kind: 'embedded', version: versions.postgres, singleSession: true, template, close: hosts.close };
}
