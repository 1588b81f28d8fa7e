import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { Dump } from '../../model/dump.js';
import type { Execution } from '../../model/execution.js';
import { decodeText } from '../../system/decode-text.js';
import type { Job } from '../job.js';
import type { Attempt } from './attempt.js';

type Dumps = Pick<Execution, 'stages' | 'results'>;

const MONTH_NAMES = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];

interface Day {
  year: string;
  month: string;
  day: string;
}

function isoDate({ year, month, day }: Day): string {
  return `${year}-${month}-${day}`;
}

function dayIn(timeZone: string, moment: Date): Day {
  const [year = '', month = '', day = ''] = moment.toISOString().slice(0, 'YYYY-MM-DD'.length).split('-');
  if (timeZone === 'UTC') return { year, month, day };
  try {
    const format = new Intl.DateTimeFormat('en', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' });
    const parts = new Map(format.formatToParts(moment).map(({ type, value }) => [type, value]));
    return { year: parts.get('year') ?? year, month: parts.get('month') ?? month, day: parts.get('day') ?? day };
  } catch {
    // A zone that only PostgreSQL or the C library knows.
    return { year, month, day };
  }
}

function spellingsInFigures({ year, month, day }: Day): string[] {
  const [shortMonth, shortDay] = [month, day].map((figures) => `0?${Number(figures)}`);
  return [
    `${year}[-/._]${month}[-/._]${day}`,
    `${shortDay}[-/.]${shortMonth}[-/.]${year}`,
    `${shortMonth}[-/]${shortDay}[-/]${year}`,
    String.raw`${year}${month}${day}(?:\d{4}|\d{6})?`,
  ];
}

/** As mail, Oracle, prose, `date` and JavaScript write it, in English. */
function spellingsInWords({ year, month, day }: Day): string[] {
  const name = String.raw`${MONTH_NAMES[Number(month) - 1]}[a-z]*\.?`;
  const ordinal = `0?${Number(day)}(?:st|nd|rd|th)?`;
  const time = String.raw`\d\d:\d\d:[\d.]+ (?:[\w+-]+ )?`;
  return [`${ordinal}[- ]?${name}[-, ]*${year}`, `${name} +${ordinal},? (?:${time})?${year}`];
}

/** The day in the usual spellings, and not as a piece of a longer number. Run together, a time may follow it. */
function patternOf(day: Day): RegExp {
  const spellings = [...spellingsInFigures(day), ...spellingsInWords(day)];
  return new RegExp(String.raw`(?<!\d|\d\.)(?:${spellings.join('|')})(?!\d)`, 'i');
}

/** Today, in each zone that the case may use, unless the case's clock shows that day too. */
function realDays({ job, world: { variables } }: Attempt, now: string): Day[] {
  const zones = [...new Set(['UTC', job.suite.settings.TimeZone ?? 'UTC', variables.TZ ?? 'UTC'])];
  const frozenDates = zones.map((zone) => isoDate(dayIn(zone, new Date(now))));
  frozenDates.push(now.slice(0, 'YYYY-MM-DD'.length));
  const today = zones.map((zone) => dayIn(zone, new Date()));
  return today.filter((day) => !frozenDates.includes(isoDate(day)));
}

function holds(dump: Dump, pattern: RegExp): boolean {
  if (dump.kind === 'text') return pattern.test(dump.text);
  return dump.rows.some((row) => row.some((cell) => cell !== null && pattern.test(cell)));
}

function anyDumpHolds({ stages, results }: Dumps, pattern: RegExp): boolean {
  const dumps = [...stages.flatMap(({ parts }) => parts), ...results.map(({ dump }) => dump)];
  return dumps.some((dump) => holds(dump, pattern));
}

/** The first dump whose file would hold the day, once the suite's `compare` has omitted and scrubbed. */
function placeOf(dumps: Dumps, { suite }: Job, pattern: RegExp): string | undefined {
  const judge: typeof import('../../judge/render-execution.js') = require('../../judge/render-execution.js');
  const { stages, results } = judge.renderExecution(dumps, suite.compare);
  const stage = stages.find(({ rendered }) => pattern.test(rendered.text));
  if (stage) return `Stage "${stage.name}"`;
  const result = results.find(({ rendered }) => pattern.test(rendered.text));
  if (!result) return undefined;
  return result.name === null ? 'The result' : `Result "${result.name}"`;
}

function textOfInput(path: string): string {
  try {
    const bytes = readFileSync(path);
    return decodeText(path.endsWith('.gz') ? gunzipSync(bytes) : bytes);
  } catch {
    return '';
  }
}

function inputsHold({ testCase }: Job, pattern: RegExp): boolean {
  if (pattern.test(JSON.stringify(testCase.params))) return true;
  const glob: typeof import('fast-glob') = require('fast-glob');
  const inputsIn = (cwd: string) => glob.sync(['fixtures/**', 'run.sql'], { cwd }).map((path) => join(cwd, path));
  const paths = [testCase.dir, testCase.suite.dir].flatMap(inputsIn);
  return paths.some((path) => pattern.test(textOfInput(path)));
}

function cureFor({ run }: Job): string {
  const hide = 'leave it out with omit or scrub in compare';
  if (run.kind !== 'command') return `Take the time from now() or Date, which are frozen, or ${hide}.`;
  if (run.clock === 'real') return `Add clock: 'frozen' to the suite's run, or ${hide}.`;
  return `clock: 'frozen' did not reach the program that wrote it. Have it read GOLDSTAGE_NOW, or ${hide}.`;
}

/** A warning if a case with a frozen clock has read the real one, and so would fail tomorrow. */
export function warnOfRealDate(attempt: Attempt, dumps: Dumps): string | null {
  const { job } = attempt;
  // Rows in memory cannot be searched here.
  if (job.now === null || 'ownFixtures' in job.testCase) return null;
  for (const day of realDays(attempt, job.now)) {
    const pattern = patternOf(day);
    const place = anyDumpHolds(dumps, pattern) ? placeOf(dumps, job, pattern) : undefined;
    if (place === undefined || inputsHold(job, pattern)) continue;
    return `${place} holds the real date, ${isoDate(day)}, although the case sets now. ${cureFor(job)}`;
  }
  return null;
}
