import type { InitializeHook, LoadHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { compileWithMetadata } from './decorator-metadata.js';

let imports: MessagePort | undefined;

export const initialize: InitializeHook<MessagePort | undefined> = (port) => {
  imports = port;
};

/** Runs on Node's loader thread, ahead of tsx's hook. */
export const load: LoadHook = (url, context, next) => {
  if (url.startsWith('file:')) imports?.postMessage(fileURLToPath(url));
  const source =
    url.startsWith('file:') && context.format === 'module' && compileWithMetadata(fileURLToPath(url), 'esnext');
  return source ? { format: 'module', source, shortCircuit: true } : next(url, context);
};
