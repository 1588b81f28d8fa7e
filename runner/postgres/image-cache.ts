import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_ID } from '../system/build-id.js';
import { readCached, writeCached } from '../system/cache-file.js';
import { digest } from '../system/digest.js';
import { ignoringErrors } from '../system/draft.js';

/** Stored copies of data folders. */
export class ImageCache {
  /** `server` identifies the PostgreSQL that wrote the files. Those of another, or of another build, are never used. */
  constructor(
    private readonly dir: string,
    private readonly server: unknown,
  ) {}

  read(key: unknown): Buffer | null {
    return readCached(this.pathOf(key));
  }

  /** The first of the keys that is stored, with its image. */
  readFirst(keys: string[]): { key: string; image: Buffer } | undefined {
    for (const key of keys) {
      const image = this.read(key);
      if (image) return { key, image };
    }
    return undefined;
  }

  write(key: unknown, image: Buffer): void {
    writeCached(this.pathOf(key), image);
  }

  async readOrMake(key: unknown, make: () => Promise<Buffer>): Promise<Buffer> {
    const stored = this.read(key);
    if (stored) return stored;
    const made = await make();
    this.write(key, made);
    return made;
  }

  remove(key: unknown): void {
    ignoringErrors(() => rmSync(this.pathOf(key), { force: true }));
  }

  private pathOf(key: unknown): string {
    return join(this.dir, `${digest(BUILD_ID, this.server, key)}.cache`);
  }
}
