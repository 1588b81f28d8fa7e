import { types } from 'node:util';
import { type HiddenStateSearch, prototypesOf } from './hidden-state.js';

/** A value that cannot be dumped faithfully; the message continues "it …". */
export class Undumpable extends Error {}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype;
}

const privateState = new WeakMap<object, boolean>();

function hasPrivateFields(prototype: object): boolean {
  const known = privateState.get(prototype) ?? String(prototype.constructor).includes('this.#');
  privateState.set(prototype, known);
  return known;
}

function gettersOf(prototype: object): string[] {
  const descriptors = Object.entries(Object.getOwnPropertyDescriptors(prototype));
  return descriptors.filter(([, { get }]) => get).map(([name]) => name);
}

/** An instance's own fields, and its getters where those are the only way to see what it holds. */
function fieldsOf(value: object, search: HiddenStateSearch): unknown {
  const fields = Object.entries(value);
  const prototypes = prototypesOf(value);
  const fieldsShowAll = prototypes.length === 0 || (fields.length > 0 && !prototypes.some(hasPrivateFields));
  search.inObject(value, { gettersAreDumped: !fieldsShowAll });
  if (fieldsShowAll) return value;
  if (fields.length === 0 && Symbol.iterator in value) throw new Undumpable('is an iterable. Dump Array.from(it)');

  for (const name of prototypes.flatMap(gettersOf)) fields.push([name, Reflect.get(value, name)]);
  const hasOwnToString = prototypes.some((prototype) => Object.hasOwn(prototype, 'toString'));
  if (hasOwnToString) {
    if (fields.length === 0) return String(value);
    fields.push(['$string', String(value)]);
  }
  if (fields.length > 0) return Object.fromEntries(fields);
  throw new Undumpable(`is a ${value.constructor.name} with no field that can be read. Give its class a toJSON method`);
}

function isCollection(value: object): boolean {
  return Array.isArray(value) || types.isMap(value) || types.isSet(value);
}

const hex = (bytes: Buffer) => `\\x${bytes.toString('hex')}`;

function errorFields(error: Error): object {
  const { name, message, cause } = error;
  const fields = { ...error, $error: name, message, cause };
  if (error instanceof AggregateError) return { ...fields, errors: error.errors };
  return fields;
}

/**
 * Turns the outermost level of a value into a primitive, an array or an object whose own fields say all there is to
 * say. `JSON.stringify` would make `{}` or `null` of most of these, whatever they held.
 */
export function plainValue(value: unknown, search: HiddenStateSearch, askToJson = true): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const { toJSON, then } = value as { toJSON?: unknown; then?: unknown };
  if (typeof toJSON !== 'function' && isPlainObject(value)) {
    search.inObject(value);
    return value;
  }
  if (typeof toJSON !== 'function' && isCollection(value)) search.inCollection(value);
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString();
  if (types.isUint8Array(value) || types.isDataView(value)) {
    return hex(Buffer.from(value.buffer, value.byteOffset, value.byteLength));
  }
  if (askToJson && typeof toJSON === 'function') return plainValue(toJSON.call(value), search, false);
  if (Array.isArray(value)) return value;
  if (typeof then === 'function') throw new Undumpable('is a promise. Await it first');
  if (types.isMap(value)) return { $map: [...value] };
  if (types.isSet(value)) return { $set: [...value] };
  if (types.isNativeError(value)) return errorFields(value);
  if (types.isAnyArrayBuffer(value)) return hex(Buffer.from(value));
  if (types.isTypedArray(value)) return [...value];
  if (types.isBoxedPrimitive(value)) return value.valueOf();
  if (types.isRegExp(value) || value instanceof URLSearchParams) return String(value);
  return fieldsOf(value, search);
}
