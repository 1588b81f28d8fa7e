import type { CaseReport, RunReport } from '../model/report.js';
import { plural } from '../system/plural.js';
import { CLEAR_LINE, terminalLine } from '../system/terminal-text.js';
import { adviceLines, type Rerun } from './terminal-advice.js';
import { caseTitle, outputLines } from './terminal-case.js';
import { failureParagraphs } from './terminal-failures.js';
import { type Style, terminalStyle } from './terminal-style.js';
import { noticeLines, totalsLine } from './terminal-summary.js';

export interface TerminalOptions extends Rerun {
  verbose: boolean;
  /** Leaves out what to do next, which the command is about to do. */
  withoutAdvice?: boolean;
  stream: { write(text: string): unknown; isTTY?: boolean; columns?: number };
}

/** `finish` alone prints a whole report, such as one that was read from a file. */
export interface Reporter {
  start(total: number): void;
  caseDone(report: CaseReport): void;
  finish(report: RunReport): void;
}

const TERMINAL_PROGRESS_MS = 80;
const PIPE_PROGRESS_MS = 10_000;
const ESTIMATE_AFTER_MS = 5000;
const SECONDS_SHOWN_UP_TO = 100;
const USUAL_COLUMNS = 80;

function readLine({ what, answer, site, count }: CaseReport['reads'][number]): string {
  const times = count > 1 ? `, ${count} times` : '';
  return terminalLine(`  TestMode.${what} was ${answer} at ${site}${times}`);
}

function profileLines(report: CaseReport, style: Style): string[] {
  const { loadMs, runMs, compareMs, statements } = report.profile;
  const costs = [`load ${loadMs} ms`, `run ${runMs} ms`, `compare ${compareMs} ms`];
  if (report.isolation !== null) costs.push(plural(statements, 'statement'), `${report.isolation} isolation`);
  const reads = report.reads.map((read) => style.faint(readLine(read)));
  const output = report.status === 'error' ? [] : outputLines(report, style);
  return [`${caseTitle(report, style)}  ${style.faint(costs.join(', '))}`, ...reads, ...output];
}

function adviceOn(report: RunReport, options: TerminalOptions): string[] {
  if (options.withoutAdvice) return [];
  if (!report.comparison) return adviceLines(report, options);
  const hasDifference = report.cases.some(({ status }) => status === 'fail');
  return hasDifference ? ['To keep a small case of each difference, add --save to compare.'] : [];
}

/** Empty until enough of the run has gone by to tell. */
function timeLeft(elapsedMs: number, done: number, total: number): string {
  if (elapsedMs < ESTIMATE_AFTER_MS || done === 0) return '';
  const seconds = Math.ceil(((elapsedMs / done) * (total - done)) / 1000);
  const amount = seconds < SECONDS_SHOWN_UP_TO ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  return `, about ${amount} left`;
}

/** Failures are held back until the end, when it is known what they share. */
export function terminalReporter(options: TerminalOptions): Reporter {
  const { verbose, stream, environment } = options;
  const style = terminalStyle(stream, environment);
  const live = stream.isTTY === true && environment.TERM !== 'dumb';
  const progressIntervalMs = live ? TERMINAL_PROGRESS_MS : PIPE_PROGRESS_MS;
  let progress = { total: 0, done: 0, bad: 0, startedAt: 0, shownAt: 0, printed: false };

  const print = (lines: string[]) => {
    const text = lines.map((line) => `${line}\n`).join('');
    stream.write(live ? CLEAR_LINE + text : text);
    progress.printed = true;
  };
  const showProgress = () => {
    const { total, done, bad, startedAt } = progress;
    const notPassing = bad > 0 ? `, ${bad} not passing` : '';
    const left = timeLeft(performance.now() - startedAt, done, total);
    const text = `${done} of ${plural(total, 'case')} done${notPassing}${left}`;
    if (live) {
      const fitted = text.slice(0, (stream.columns || USUAL_COLUMNS) - 1);
      // The cursor goes back to the start, so that whatever else is printed covers the line.
      stream.write(`${CLEAR_LINE}${style.faint(fitted)}\r`);
    } else {
      print([text]);
    }
    progress.shownAt = performance.now();
  };

  return {
    start(total) {
      progress = { total, done: 0, bad: 0, startedAt: performance.now(), shownAt: performance.now(), printed: false };
      if (live) showProgress();
    },
    caseDone(report) {
      progress.done++;
      if (report.status !== 'pass') progress.bad++;
      const updated = report.updated.map((file) => `updated ${terminalLine(file)}`);
      const lines = [...(verbose ? profileLines(report, style) : []), ...updated];
      if (lines.length > 0) print(lines);
      const isDue = performance.now() - progress.shownAt >= progressIntervalMs;
      const wasCovered = live && lines.length > 0;
      if (isDue || wasCovered) showProgress();
    },
    finish(report) {
      const paragraphs = [
        ...failureParagraphs(report.cases, verbose, style),
        noticeLines(report, style),
        [totalsLine(report, style), ...adviceOn(report, options)],
      ].filter((lines) => lines.length > 0);
      const spaced = paragraphs.flatMap((lines) => ['', ...lines]);
      print(progress.printed ? spaced : spaced.slice(1));
    },
  };
}
