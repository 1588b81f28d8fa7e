import type { Environment } from '../model/project.js';
import type { CaseReport, RunReport } from '../model/report.js';
import { terminalLine } from '../system/terminal-text.js';
import { nextCommand } from './next-command.js';

export interface Rerun {
  /** The variables that goldstage was started with. */
  environment: Environment;
  /** Flags that a suggested command must repeat, such as `--engine embedded`. */
  rerunFlags?: readonly string[];
  /** The filters and flags that selected the cases, for when they are too many to name. Default: `--failed`. */
  selection?: readonly string[];
}

const MAX_IDS_IN_COMMAND = 5;

/** As a path, an id cannot be taken for a flag. */
function filterOf({ id }: CaseReport): string {
  return id.startsWith('-') ? `cases/${id}` : id;
}

function isBlessable({ problems }: CaseReport): boolean {
  return problems.every(({ file }) => file !== null);
}

/** `--root` with its value, if it is among the flags. */
function rootFlagOf(flags: readonly string[]): string[] {
  const at = flags.indexOf('--root');
  return at < 0 ? [] : flags.slice(at, at + 2);
}

/** What to run next. Blessing is offered only where it would help. */
export function adviceLines({ cases, orphans }: RunReport, rerun: Rerun): string[] {
  const { environment, rerunFlags = [], selection = ['--failed'] } = rerun;
  const command = (...args: string[]) => terminalLine(nextCommand(args, environment));
  const run = (...args: string[]) => command(...args, ...rerunFlags);
  const failing = cases.filter(({ status }) => status !== 'pass');
  const blessable = failing.filter(isBlessable);

  const lines: string[] = [];
  if (blessable.length > 0) {
    const filters = blessable.length <= MAX_IDS_IN_COMMAND ? blessable.map(filterOf) : selection;
    lines.push(`To accept the new output: ${run('--update', ...filters)}`);
  }
  if (blessable.length > 1) {
    lines.push(`To go through it case by case: ${command('review', ...rootFlagOf(rerunFlags))}`);
  }
  if (blessable.length < failing.length) lines.push(`To run again what did not pass: ${run('--failed')}`);
  if (orphans.some(({ keptBecause }) => keptBecause)) {
    lines.push('Move or delete by hand the golden files that the update did not remove.');
  } else if (orphans.some(({ removed }) => !removed)) {
    lines.push(`Delete the golden files that have no case, or update everything: ${run('--update')}`);
  }
  return lines;
}
