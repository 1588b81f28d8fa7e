import type { Trial } from '../../judge/trial.js';
import { remember } from '../../system/remember.js';
import { describeEnding, endingKey } from './ending.js';
import { type DumpPair, differingDumps } from './judged-run.js';
import { type ValueKind, type Variance, whatVaries } from './what-varies.js';

const MOST_DUMPS_NAMED = 8;
/** A fixed time, so that the cases of a suite share one warning. */
const SOME_TIME = '2025-01-15T12:00:00Z';
const SCRUB_TO_FILL_IN = `scrub: [[/what varies/g, '…']]`;
const PLAIN_KEY = /^[A-Za-z_$][\w$]*$/;

/** The `compare` options that one dump needs. */
interface Options {
  relabel: string[];
  omit: string[];
  others: Set<string>;
}

/** What a suite must gain for two runs to agree. */
interface Cures {
  compare: Map<string, Options>;
  now: boolean;
  /** Whether something varies that is neither a time nor a UUID, and so may be a fault of the algorithm's. */
  unexplained: boolean;
}

export function placeOf({ kind, name }: DumpPair): string {
  if (kind === 'result' && name === 'result') return 'the result';
  return `${kind} "${name}"`;
}

function describeVariance(pair: DumpPair, variance: Variance): string {
  if (variance.kind === 'row order') return `${placeOf(pair)} (the order of its rows)`;
  const names = variance.kind === 'values' ? variance.columns.flatMap(({ name }) => name ?? []) : [];
  return names.length > 0 ? `${placeOf(pair)} (${names.join(', ')})` : placeOf(pair);
}

function optionsOf(cures: Cures, dump: string): Options {
  return remember(cures.compare, dump, () => ({ relabel: [], omit: [], others: new Set<string>() }));
}

function addCure(cures: Cures, dump: string, column: string | null, cause: ValueKind): void {
  if (cause === 'token' || cause === 'other') cures.unexplained = true;

  if (cause === 'time') cures.now = true;
  else if (cause === 'uuid in text' || (cause === 'uuid' && column === null)) {
    optionsOf(cures, '*').others.add('uuids: true');
  } else if (column === null) optionsOf(cures, dump).others.add(SCRUB_TO_FILL_IN);
  else if (cause === 'other') optionsOf(cures, dump).omit.push(column);
  else optionsOf(cures, dump).relabel.push(column);
}

function addCures(cures: Cures, dump: string, variance: Variance, clockIsFrozen: boolean): void {
  if (variance.kind === 'shape') cures.unexplained = true;
  if (variance.kind === 'row order') optionsOf(cures, dump).others.add('ordered: false');
  if (variance.kind !== 'values') return;
  for (const { name, causes } of variance.columns) {
    for (const cause of causes) {
      const escapedTheClock = cause === 'time' && clockIsFrozen;
      addCure(cures, dump, name, escapedTheClock ? 'other' : cause);
    }
  }
}

function asLiteral(text: string): string {
  const escaped = JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'");
  return `'${escaped}'`;
}

function spellOptions(dump: string, { relabel, omit, others }: Options): string {
  const options = [...others];
  for (const [option, columns] of Object.entries({ relabel, omit })) {
    if (columns.length > 0) options.push(`${option}: [${columns.map(asLiteral).join(', ')}]`);
  }
  const key = PLAIN_KEY.test(dump) ? dump : asLiteral(dump);
  return `${key}: { ${options.join(', ')} }`;
}

/** The entries of `compare` under which these dumps of a case with a frozen clock agree, as far as any can be known. */
export function compareEntriesFor(pairs: DumpPair[]): { entries: string[]; omitted: string[] } {
  const cures: Cures = { compare: new Map(), now: false, unexplained: false };
  for (const pair of pairs) addCures(cures, pair.name, whatVaries(pair.one, pair.other), true);
  const entries: string[] = [];
  const omitted: string[] = [];
  for (const [dump, { relabel, omit, others }] of cures.compare) {
    others.delete(SCRUB_TO_FILL_IN);
    const options = { relabel: [...new Set(relabel)], omit: [...new Set(omit)], others };
    if (relabel.length + omit.length + others.size > 0) entries.push(spellOptions(dump, options));
    omitted.push(...options.omit.map((column) => `${dump}.${column}`));
  }
  return { entries, omitted };
}

function linesToAdd({ compare, now }: Cures): string[] {
  const lines: string[] = [];
  const entries = Array.from(compare, ([dump, options]) => spellOptions(dump, options));
  if (entries.length > 0) lines.push(`compare: { ${entries.join(', ')} }`);
  if (now) lines.push(`now: '${SOME_TIME}'`);
  return lines;
}

function waysToTheCause({ suite }: Trial): string {
  const reusesProcess = suite?.run.kind === 'function' && !suite.freshProcess;
  const hint = '`goldstage flaky` looks for the cause.';
  return reusesProcess ? `${hint} If modules keep state from one run to the next, set freshProcess: true.` : hint;
}

function warningOfEndings(one: Trial, other: Trial): string {
  const [first, second] = [describeEnding(one), describeEnding(other)];
  const endings =
    first === second ? `two runs ${first}, with other details` : `one run ${first}, and another ${second}`;
  return `This case is unsteady: ${endings}. ${waysToTheCause(one)}`;
}

/** Says what varies between two runs of a case that should have agreed, and what to do about it. */
export function unsteadyWarning(one: Trial, other: Trial): string {
  if (endingKey(one) !== endingKey(other)) return warningOfEndings(one, other);
  const pairs = differingDumps(one, other);
  if (pairs.length === 0) return 'This case is unsteady: some runs are within its tolerance, and some are not.';

  const clockIsFrozen = Boolean(one.testCase.now ?? one.suite?.now);
  const cures: Cures = { compare: new Map(), now: false, unexplained: false };
  const places: string[] = [];
  for (const pair of pairs.slice(0, MOST_DUMPS_NAMED)) {
    const variance = whatVaries(pair.one, pair.other);
    places.push(describeVariance(pair, variance));
    addCures(cures, pair.name, variance, clockIsFrozen);
  }
  if (pairs.length > MOST_DUMPS_NAMED) places.push(`${pairs.length - MOST_DUMPS_NAMED} more`);

  const sentences = [`This case is unsteady: from run to run it differs in ${places.join(', ')}.`];
  if (cures.unexplained) sentences.push(waysToTheCause(one));
  const lines = linesToAdd(cures);
  if (lines.length > 0) sentences.push(`If that is as it should be, add to the suite: ${lines.join(', ')}`);
  return sentences.join(' ');
}
