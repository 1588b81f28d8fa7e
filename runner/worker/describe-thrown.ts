import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { messageOf, SetupError } from '../errors.js';
import { isUsers } from './call-site.js';
import type { Thrown } from './protocol.js';

const MAX_FRAMES = 8;
const MAX_CAUSES = 4;
const MAX_LENGTH = 20_000;

function bareMessage(error: unknown): string {
  if (error instanceof Error || typeof error === 'string') return messageOf(error);
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === 'string' ? message : inspect(error, { depth: 3 });
}

function storyOf(error: unknown, depth: number): string {
  const message = bareMessage(error).slice(0, MAX_LENGTH);
  if (!(error instanceof Error) || error instanceof SetupError) return message;
  const frames = (error.stack ?? '').split('\n').filter((line) => /^\s+at .*:\d+/.test(line) && isUsers(line));
  const headline = /^error$/i.test(error.name) && message ? message : `${error.name}: ${message}`;
  const cause =
    error.cause !== undefined && depth < MAX_CAUSES ? [`Caused by: ${storyOf(error.cause, depth + 1)}`] : [];
  return [headline, ...frames.slice(0, MAX_FRAMES).map((line) => line.trim()), ...cause].join('\n');
}

export function describeThrown(error: unknown, root: string): Thrown {
  const story = storyOf(error, 0)
    .replaceAll(`${pathToFileURL(root).href}/`, '')
    .replaceAll(root + sep, '');
  return { setup: error instanceof SetupError, message: bareMessage(error), story };
}
