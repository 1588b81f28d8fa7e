import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Params } from '../../../model/definition.js';
import { writeCase } from '../../../suite/write-case.js';
import { caseFiles, plainCaseJson, sortParts } from '../case-files.js';
import { evaluatePlan } from '../evaluate-plan.js';
import { extract } from '../extract.js';
import { callRules, listRules } from '../mask/call-rules.js';
import type { CaptureLimits, CaptureOptions } from './options.js';
import type { CallWatch } from './watch.js';
import { withinTime } from './within-time.js';

/** All that was noted before a call. */
export interface WatchedCall<P> {
  options: CaptureOptions<P>;
  limits: CaptureLimits;
  params: P;
  secret: string | undefined;
  watch: CallWatch;
}

const NAME_START = 'captured-';

/** The folder is what counts, so that the bound holds across restarts and processes. */
function checkRoom(into: string, { maxCases }: CaptureLimits): void {
  const names = existsSync(into) ? readdirSync(into) : [];
  const cases = names.filter((name) => name.startsWith(NAME_START));
  if (cases.length < maxCases) return;
  throw new Error(`${into} holds as many cases as maxCases allows (${maxCases}). Move them out, or raise it.`);
}

function newCaseName(now: string): string {
  const time = now.replace(/[-:]|\..*/g, '');
  return `${NAME_START}${time}-${randomBytes(3).toString('hex')}`;
}

async function readAndWrite<P>(call: WatchedCall<P>, checkTime: () => void): Promise<string> {
  const { options, limits, params, secret } = call;
  const { into } = options;
  if (typeof into !== 'string' || into === '') throw new Error('"into" must name a folder.');
  checkRoom(into, limits);

  const snapshot = await call.watch.take();
  const mask = options.mask ?? {};
  const { catalog, parts, masker, warnings } = await extract(snapshot, {
    takings: await evaluatePlan(options.export, params, snapshot.now),
    params: params as Params,
    links: options.links ?? {},
    rules: listRules(mask),
    callRules: (calls) => callRules(mask, calls),
    destination: null,
    secret,
    limit: { rows: limits.maxRows, setBy: 'maxRows' },
    onProgress: checkTime,
  });
  call.watch.close();

  const masked = masker.all({ onChange: checkTime });
  const now = snapshot.now.toISOString();
  const caseJson = plainCaseJson({ params: masked.params, now });
  const files = caseFiles(catalog, sortParts(parts, masked.cells), masked.cells, caseJson);
  const dir = resolve(into, newCaseName(now));
  checkTime();
  // Other captures may have been written meanwhile.
  checkRoom(into, limits);
  writeCase(dir, files, false);
  return [`captured the failure as the case ${dir}`, ...warnings].join('\n  ');
}

/** Writes the case of a call that failed, and says where. Once it has rejected, nothing is written. */
export async function writeCapture<P>(call: WatchedCall<P>): Promise<string> {
  const { timeoutMs } = call.limits;
  const late = new Error(`It took longer than ${timeoutMs} ms. Narrow the plan, or raise timeoutMs.`);
  const deadline = performance.now() + timeoutMs;
  let hasEnded = false;
  const checkTime = () => {
    if (hasEnded || performance.now() > deadline) throw late;
  };
  try {
    return await withinTime(timeoutMs, late, readAndWrite(call, checkTime));
  } finally {
    hasEnded = true;
  }
}
