import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { messageOf, SetupError } from '../system/errors.js';
import { isUsers } from './call-site.js';
import type { Thrown } from './protocol.js';

const MAX_FRAMES = 8;
const MAX_CAUSES = 4;
const MAX_LENGTH = 20_000;
const FRAME = /^\s+at .*:\d+/;

function bareMessage(error: unknown): string {
  if (error instanceof Error || typeof error === 'string') return messageOf(error);
  const message = (error as { message?: unknown } | null)?.message;
  return typeof message === 'string' ? message : inspect(error, { depth: 3 });
}

/** What an error wraps: its `cause`, and the errors that it gathers. */
function causesOf(error: unknown): unknown[] {
  const { cause } = (error ?? {}) as { cause?: unknown };
  const gathered: unknown[] = error instanceof AggregateError && error.message ? error.errors : [];
  return [...(cause === undefined ? [] : [cause]), ...gathered.slice(0, MAX_CAUSES)];
}

/** Its own message first. */
function messagesOf(error: unknown, depth: number): string[] {
  const causes = depth < MAX_CAUSES ? causesOf(error) : [];
  return [bareMessage(error), ...causes.flatMap((cause) => messagesOf(cause, depth + 1))];
}

function usersFrames({ stack = '' }: Error): string[] {
  const frames = String(stack)
    .split('\n')
    .filter((line) => FRAME.test(line) && isUsers(line));
  return frames.slice(0, MAX_FRAMES).map((line) => line.trim());
}

function storyOf(error: unknown, depth: number): string {
  const message = bareMessage(error).slice(0, MAX_LENGTH);
  if (!(error instanceof Error) || error instanceof SetupError) return message;
  const nameSaysNothing = String(error.name).toLowerCase() === 'error';
  const headline = nameSaysNothing && message ? message : `${error.name}: ${message}`;
  const lines = [headline, ...usersFrames(error)];
  const causes = depth < MAX_CAUSES ? causesOf(error) : [];
  for (const cause of causes) lines.push(`Caused by: ${storyOf(cause, depth + 1)}`);
  return lines.join('\n');
}

export function describeThrown(error: unknown, root: string): Thrown {
  const story = storyOf(error, 0)
    .replaceAll(`${pathToFileURL(root).href}/`, '')
    .replaceAll(root + sep, '');
  return { setup: error instanceof SetupError, message: messagesOf(error, 0).join('\n'), story };
}
