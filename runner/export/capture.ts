import { randomBytes } from 'node:crypto';
import { resolve } from 'node:path';
import type { ClientConfig } from 'pg';
import { TestMode } from '../dumps/test-mode.js';
import { messageOf } from '../errors.js';
import type { Params } from '../suite/definition.js';
import { caseFiles, sortParts } from './case-files.js';
import { evaluatePlan } from './evaluate-plan.js';
import { extract } from './extract.js';
import { callRules, listRules } from './mask/call-rules.js';
import { openSnapshot, type Snapshot } from './source/snapshot.js';
import type { ExportPlan, Links, MaskRules } from './types.js';
import { writeCase } from './write-case.js';

export type {
  ExportPlan,
  Link,
  Links,
  MaskFunction,
  MaskRule,
  MaskRules,
  PlanContext,
  Take,
  TakeOptions,
} from './types.js';

export interface CaptureOptions<P = Params> {
  /** The database that the call works on: a URL, or the settings of a `pg.Client`. It is only read. */
  from: string | ClientConfig | undefined;
  export: ExportPlan<P>;
  /** Given to the plan, and stored masked in the case. */
  params?: P;
  links?: Links;
  mask?: MaskRules;
  /** Each case is a new folder in this one. */
  into: string;
  /** No case is written of a larger slice. Default 100,000. */
  maxRows?: number;
  /** How long a capture may hold back the error. Default 10,000. */
  timeoutMs?: number;
  /** Told where the case is, or why there is none. Default: standard error. */
  log?: (message: string) => void;
}

const DEFAULTS = { maxRows: 100_000, timeoutMs: 10_000 };
const CONNECT_LIMIT_MS = 3000;

interface Before<P> {
  snapshot: Snapshot;
  params: P;
  timeoutMs: number;
}

function positive(options: { maxRows?: number; timeoutMs?: number }, name: keyof typeof DEFAULTS): number {
  const value = options[name] ?? DEFAULTS[name];
  if (typeof value === 'number' && value >= 1) return Math.min(Math.floor(value), 2 ** 31 - 1);
  throw new Error(`${name} must be a positive number.`);
}

async function prepare<P>(options: CaptureOptions<P>): Promise<Before<P>> {
  // The call may change the object that it shares with us.
  const params = structuredClone(options.params ?? {}) as P;
  const timeoutMs = positive(options, 'timeoutMs');
  const settings = { statement_timeout: String(timeoutMs) };
  const snapshot = await openSnapshot(options.from ?? '', settings, Math.min(timeoutMs, CONNECT_LIMIT_MS));
  return { snapshot, params, timeoutMs };
}

async function capture<P>(options: CaptureOptions<P>, { snapshot, params }: Before<P>, checkTime: () => void) {
  if (typeof options.into !== 'string' || options.into === '') throw new Error('"into" must name a folder.');
  const mask = options.mask ?? {};
  const { catalog, parts, masker, warnings } = await extract(snapshot, {
    takings: await evaluatePlan(options.export, params, snapshot.now),
    params: params as Params,
    links: options.links ?? {},
    rules: listRules(mask),
    callRules: (calls) => callRules(mask, calls),
    destination: null,
    limit: { rows: positive(options, 'maxRows'), setBy: 'maxRows' },
    onProgress: checkTime,
  });
  const masked = masker.all({ onChange: checkTime });
  const now = snapshot.now.toISOString();
  const files = caseFiles(catalog, sortParts(parts, masked.cells), masked.cells, { params: masked.params, now });
  const dir = resolve(options.into, `captured-${now.replace(/[-:]|\..*/g, '')}-${randomBytes(3).toString('hex')}`);
  checkTime();
  writeCase(dir, files, false);
  return [`captured the failure as the case ${dir}`, ...warnings].join('\n  ');
}

async function captureInTime<P>(options: CaptureOptions<P>, before: Before<P>): Promise<string> {
  const late = new Error(`It took longer than ${before.timeoutMs} ms. Narrow the plan, or raise timeoutMs.`);
  let deadline = Date.now() + before.timeoutMs;
  let timer: NodeJS.Timeout | undefined;
  const checkTime = () => {
    if (Date.now() > deadline) throw late;
  };
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      deadline = 0;
      reject(late);
    }, before.timeoutMs);
  });
  return Promise.race([timeout, capture(options, before, checkTime)]).finally(() => clearTimeout(timer));
}

async function report<P>(options: CaptureOptions<P>, before: Promise<Before<P>>): Promise<void> {
  const message = await before
    .then((prepared) => captureInTime(options, prepared))
    .catch((error: unknown) => `could not capture the failure. ${messageOf(error)}`);
  // A logger that rejects later must not end the process either.
  Promise.resolve((options.log ?? console.error)(`goldstage: ${message}`)).catch(() => {});
}

/**
 * Makes the call. If it throws, a masked case of the rows as they stood before it is written, and the error is thrown
 * on: nothing that goes wrong in the capture changes what the caller sees. Inside a goldstage case it only calls.
 */
export async function captureOnError<T, P = Params>(options: CaptureOptions<P>, call: () => T): Promise<Awaited<T>> {
  if (process.env.GOLDSTAGE_CASE || TestMode.active) return await call();
  const before = prepare(options);
  const prepared = await before.catch(() => null);
  try {
    return await call();
  } catch (error) {
    await report(options, before).catch(() => {});
    throw error;
  } finally {
    prepared?.snapshot.close();
  }
}
