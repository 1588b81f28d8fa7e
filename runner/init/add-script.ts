import { applyEdits, modify } from 'jsonc-parser';
import { messageOf, UsageError } from '../errors.js';
import { isObject } from '../suite/shape.js';

function scriptsOf(json: string): Record<string, unknown> {
  let manifest: unknown;
  try {
    manifest = JSON.parse(json);
  } catch (error) {
    throw new UsageError(`package.json is not valid JSON (${messageOf(error)}). Mend it, and run init again.`);
  }
  const { scripts = {} } = isObject(manifest) ? manifest : { scripts: null };
  if (isObject(scripts)) return scripts;
  throw new UsageError('package.json and its "scripts" must be objects. Mend it, and run init again.');
}

/** The text of a package.json with one more script, in its own indentation and line ends; null if the name is taken. */
export function addScript(source: string, name: string, command: string): string | null {
  const json = source.replace(/^\ufeff/, '');
  if (Object.hasOwn(scriptsOf(json), name)) return null;
  const indent = /^[ \t]+(?=")/m.exec(json)?.[0];
  const insertSpaces = indent?.startsWith(' ');
  const formattingOptions = indent ? { insertSpaces, tabSize: insertSpaces ? indent.length : 1 } : undefined;
  const edits = modify(json, ['scripts', name], command, { formattingOptions });
  return source.slice(0, source.length - json.length) + applyEdits(json, edits);
}
