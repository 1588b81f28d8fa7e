import { plural } from './plural.js';
import type { CaseReport, RunReport } from './report.js';
import { caseTitle, outputLines } from './terminal-case.js';
import { failureParagraphs } from './terminal-failures.js';
import { type Style, terminalStyle } from './terminal-style.js';
import { adviceLines, noticeLines, type Rerun, totalsLine } from './terminal-summary.js';
import { terminalLine } from './terminal-text.js';

export interface TerminalOptions extends Rerun {
  verbose: boolean;
  /** Default: standard output. */
  stream?: { write(text: string): unknown; isTTY?: boolean; columns?: number };
}

/** `finish` alone prints a whole report, such as one that was read from a file. */
export interface Reporter {
  start(total: number): void;
  caseDone(report: CaseReport): void;
  finish(report: RunReport): void;
}

const CLEAR_LINE = '\r\x1b[K';
const TERMINAL_PROGRESS_MS = 80;
const PIPE_PROGRESS_MS = 10_000;

function profileLines(report: CaseReport, style: Style): string[] {
  const { loadMs, runMs, compareMs, statements } = report.profile;
  const costs = [`load ${loadMs} ms`, `run ${runMs} ms`, `compare ${compareMs} ms`];
  if (report.isolation !== null) costs.push(plural(statements, 'statement'), `${report.isolation} isolation`);
  const reads = report.reads.map(({ what, answer, site, count }) =>
    style.faint(terminalLine(`  TestMode.${what} was ${answer} at ${site}${count > 1 ? `, ${count} times` : ''}`)),
  );
  const output = report.status === 'error' ? [] : outputLines(report, style);
  return [`${caseTitle(report, style)}  ${style.faint(costs.join(', '))}`, ...reads, ...output];
}

/** Failures are held back until the end, when it is known what they share. */
export function terminalReporter(options: TerminalOptions): Reporter {
  const { verbose, stream = process.stdout } = options;
  const style = terminalStyle(stream);
  const live = stream.isTTY === true && process.env.TERM !== 'dumb';
  let progress = { total: 0, done: 0, bad: 0, shownAt: 0, printed: false };

  const print = (lines: string[]) => {
    stream.write(`${live ? CLEAR_LINE : ''}${lines.map((line) => `${line}\n`).join('')}`);
    progress.printed = true;
  };
  const showProgress = () => {
    const { total, done, bad } = progress;
    const text = `${done} of ${plural(total, 'case')} done${bad > 0 ? `, ${bad} not passing` : ''}`;
    // The cursor goes back to the start, so that whatever else is printed covers the line.
    if (live) stream.write(`${CLEAR_LINE}${style.faint(text.slice(0, (stream.columns || 80) - 1))}\r`);
    else print([text]);
    progress.shownAt = performance.now();
  };

  return {
    start(total) {
      progress = { total, done: 0, bad: 0, shownAt: performance.now(), printed: false };
      if (live) showProgress();
    },
    caseDone(report) {
      progress.done++;
      if (report.status !== 'pass') progress.bad++;
      const updated = report.updated.map((file) => `updated ${terminalLine(file)}`);
      const lines = [...(verbose ? profileLines(report, style) : []), ...updated];
      if (lines.length > 0) print(lines);
      const due = performance.now() - progress.shownAt >= (live ? TERMINAL_PROGRESS_MS : PIPE_PROGRESS_MS);
      if (due || (live && lines.length > 0)) showProgress();
    },
    finish(report) {
      const paragraphs = [
        ...failureParagraphs(report.cases, verbose, style),
        noticeLines(report, style),
        [totalsLine(report, style), ...adviceLines(report, options)],
      ].filter((lines) => lines.length > 0);
      print(paragraphs.flatMap((lines, index) => (index > 0 || progress.printed ? ['', ...lines] : lines)));
    },
  };
}
