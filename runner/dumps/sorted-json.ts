import type { HiddenStateSearch } from './hidden-state.js';
import { MAX_DEPTH, MAX_DUMP_LENGTH, MAX_VALUES, TOO_LARGE } from './limits.js';
import { plainValue, Undumpable } from './plain-value.js';

type Path = (string | number)[];

interface Walk {
  indent: string;
  path: Path;
  search: HiddenStateSearch;
  /** The objects that are being written, each with the length of the path to it. */
  open: Map<unknown, number>;
  values: number;
  length: number;
}

function describePath(path: Path): string {
  const steps = path.slice(0, 12).map((step) => (typeof step === 'number' ? `[${step}]` : `.${step.slice(0, 60)}`));
  return `value${steps.join('')}${path.length > steps.length ? '…' : ''}`;
}

function writePrimitive(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (typeof value === 'symbol') return JSON.stringify(String(value));
  if (typeof value === 'function') throw new Undumpable('is a function. Dump what it returns');
  return JSON.stringify(value ?? null);
}

function writeMember(key: string | number, value: unknown, walk: Walk): string {
  walk.path.push(key);
  const label = typeof key === 'number' ? '' : JSON.stringify(key) + (walk.indent ? ': ' : ':');
  walk.length += label.length + 2 * walk.path.length * walk.indent.length + 2;
  const text = label + write(value, walk);
  walk.path.pop();
  return text;
}

function writeMembers(container: object, walk: Walk): string[] {
  if (Array.isArray(container)) return Array.from(container, (item, index) => writeMember(index, item, walk));
  const members: string[] = [];
  for (const key of Object.keys(container).sort()) {
    const value: unknown = Reflect.get(container, key);
    if (value !== undefined && typeof value !== 'function') members.push(writeMember(key, value, walk));
  }
  return members;
}

function write(value: unknown, walk: Walk): string {
  if (++walk.values > MAX_VALUES) throw new Undumpable(`is past the limit of ${MAX_VALUES} values. Dump less`);
  if (walk.length > MAX_DUMP_LENGTH) throw new Undumpable(`is in a dump that ${TOO_LARGE}`);
  const plain = plainValue(value, walk.search);
  if (typeof plain !== 'object' || plain === null) {
    const text = writePrimitive(plain);
    walk.length += text.length;
    return text;
  }
  const ancestor = walk.open.get(value);
  if (ancestor !== undefined) {
    throw new Undumpable(
      `is a cyclic reference to ${describePath(walk.path.slice(0, ancestor))}. Leave that field out`,
    );
  }
  if (walk.open.size >= MAX_DEPTH) throw new Undumpable(`is nested more than ${MAX_DEPTH} levels deep. Flatten it`);
  walk.open.set(value, walk.path.length);
  const members = writeMembers(plain, walk);
  walk.open.delete(value);

  const [start, end] = Array.isArray(plain) ? '[]' : '{}';
  if (members.length === 0 || !walk.indent) return `${start}${members.join(',')}${end}`;
  const outer = `\n${walk.indent.repeat(walk.open.size)}`;
  const inner = outer + walk.indent;
  return `${start}${inner}${members.join(`,${inner}`)}${outer}${end}`;
}

/**
 * JSON with sorted keys, in which `NaN` and `Infinity` stay themselves. `path` is where `value` sits in what the user
 * dumped, for error messages.
 */
export function sortedJson(value: unknown, indent: string, search: HiddenStateSearch, path: Path = []): string {
  const walk: Walk = { indent, path, search, open: new Map(), values: 0, length: 0 };
  try {
    return write(value, walk);
  } catch (error) {
    if (!(error instanceof Undumpable)) throw error;
    throw new Error(`${describePath(walk.path)} ${error.message}.`);
  }
}
