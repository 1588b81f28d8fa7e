// Only descriptors and source text are read here: calling a getter could change the value, or send a query.
import { types } from 'node:util';

/** The ways in which methods reach state outside an instance's fields. Each one's group names where it is kept. */
const READS_OF_HIDDEN_STATE = [
  /\bthis\.(#[\w$]+)(?![\w$(])/g,
  /([\w$]+)\.get\(this\)/g,
  // What compilers make of a private field.
  /__(?:classPrivateFieldGet|privateGet)\)?\(this, ([\w$]+)(?!, "m")[,)]/g,
];
/** A function that only hands out a variable which it has closed over. */
const BARE_ACCESSOR =
  /^(?:function\s*)?[\w$]*\s*\(\)\s*(?:=>\s*([a-z_$][\w$]*)|(?:=>\s*)?\{\s*return ([a-z_$][\w$]*);?\s*\})$/;
const CONSTANTS = ['true', 'false', 'null', 'undefined', 'this'];
/** By custom these are a library's own bookkeeping. */
const INTERNAL_NAME = /^[_$]/;

/** A large value repeats a few kinds of object, and reading every descriptor would double the cost of its dump. */
const MOST_CLOSE_LOOKS = 5000;

/** Where a class keeps hidden state. */
interface Stores {
  all: string[];
  /** Those that no getter or `toString` reads. */
  unread: string[];
}

const storesByPrototype = new WeakMap<object, Stores>();

export function prototypesOf(value: object): object[] {
  const prototype: object | null = Object.getPrototypeOf(value);
  if (prototype === null) return [];
  const endsChain = Object.getPrototypeOf(prototype) === null;
  if (endsChain) return [];
  return [prototype, ...prototypesOf(prototype)];
}

function storesReadIn(code: unknown): string[] {
  if (typeof code !== 'function') return [];
  const source = Function.prototype.toString.call(code);
  return READS_OF_HIDDEN_STATE.flatMap((form) => Array.from(source.matchAll(form), (match) => match[1] ?? ''));
}

function findStores(prototype: object): Stores {
  const all = new Set<string>();
  const shown = new Set<string>();
  for (const [name, { get, value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    const isDumped = get !== undefined || name === 'toString';
    for (const store of storesReadIn(get ?? value)) {
      all.add(store);
      if (isDumped) shown.add(store);
    }
  }
  return { all: [...all], unread: [...all].filter((store) => !shown.has(store)) };
}

function hiddenByClass(value: object, gettersAreDumped: boolean): string | undefined {
  for (const prototype of prototypesOf(value)) {
    const stores = storesByPrototype.get(prototype) ?? findStores(prototype);
    storesByPrototype.set(prototype, stores);
    const [store] = gettersAreDumped ? stores.unread : stores.all;
    if (store === undefined) continue;
    return store.startsWith('#') ? `the private field ${store}` : `the entry in ${store}`;
  }
  return undefined;
}

function hiddenBySymbol(value: object): string | undefined {
  for (const symbol of Object.getOwnPropertySymbols(value)) {
    const { enumerable, value: held } = Object.getOwnPropertyDescriptor(value, symbol) ?? {};
    const isLibrarysMark = Symbol.keyFor(symbol) !== undefined && typeof held !== 'number';
    if (enumerable && !isLibrarysMark && typeof held !== 'function') return `the field under ${String(symbol)}`;
  }
  return undefined;
}

function isBareAccessor(member: unknown): boolean {
  if (typeof member !== 'function' || member.length > 0) return false;
  const match = BARE_ACCESSOR.exec(Function.prototype.toString.call(member));
  return match !== null && !CONSTANTS.includes(match[1] ?? match[2] ?? '');
}

function hiddenAmongOwnFields(value: object): string | undefined {
  for (const name of Object.getOwnPropertyNames(value)) {
    const { enumerable, value: held } = Object.getOwnPropertyDescriptor(value, name) ?? {};
    if (isBareAccessor(held)) return `the value behind the method ${name}`;
    if (enumerable || INTERNAL_NAME.test(name)) continue;
    const isData = ['number', 'bigint', 'string', 'boolean'].includes(typeof held);
    if (isData) return `the non-enumerable field ${name}`;
  }
  return undefined;
}

/** A collection is dumped as its items. */
function hiddenBesideItems(collection: object): string | undefined {
  const keys = Object.keys(collection);
  const last = keys.at(-1);
  const isField = last !== undefined && Number.isNaN(Number(last)) && !INTERNAL_NAME.test(last);
  return isField ? `the field ${last}` : undefined;
}

function ownerOf(value: object): string {
  const name: unknown = prototypesOf(value)[0]?.constructor?.name;
  return name ? `a ${name}` : 'an object';
}

/** Looks, while one value is dumped, for something that it holds and the dump does not show. */
export class HiddenStateSearch {
  /** The first such thing, as "the private field #cents of a Money". */
  found: string | undefined;
  private closeLooks = 0;

  /** For what is dumped as its items. */
  inCollection(collection: object): void {
    if (this.mayLookClosely()) this.note(collection, hiddenBesideItems(collection));
  }

  /** For what is dumped as its fields. */
  inObject(value: object, { gettersAreDumped } = { gettersAreDumped: false }): void {
    if (this.found !== undefined || types.isProxy(value)) return;
    this.note(value, hiddenByClass(value, gettersAreDumped));
    if (!gettersAreDumped && this.mayLookClosely()) {
      this.note(value, hiddenBySymbol(value) ?? hiddenAmongOwnFields(value));
    }
  }

  private mayLookClosely(): boolean {
    return this.found === undefined && this.closeLooks++ < MOST_CLOSE_LOOKS;
  }

  private note(value: object, hidden: string | undefined): void {
    if (hidden !== undefined) this.found = `${hidden} of ${ownerOf(value)}`;
  }
}
