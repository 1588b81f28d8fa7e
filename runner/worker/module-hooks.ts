import type { LoadHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { compileWithMetadata } from './decorator-metadata.js';

/** Runs on Node's loader thread, ahead of tsx's hook. */
export const load: LoadHook = (url, context, next) => {
  const source =
    url.startsWith('file:') && context.format === 'module' && compileWithMetadata(fileURLToPath(url), 'esnext');
  return source ? { format: 'module', source, shortCircuit: true } : next(url, context);
};
