import { appendFileSync } from 'node:fs';
import type { ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isUsers } from './call-site.js';

/** The variable that names the log. Its entries end in NUL. */
export const READ_LOG = 'GOLDSTAGE_READ_LOG';

const logged = new Set<string>();

export function logRead(path: string): void {
  const log = process.env[READ_LOG];
  if (!log || path === log || !isUsers(path) || logged.has(path)) return;
  logged.add(path);
  appendFileSync(log, `${path}\0`);
}

/** Runs on Node's loader thread, for ES modules. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  if (resolved.url.startsWith('file:')) logRead(fileURLToPath(resolved.url));
  return resolved;
};
