import type { RunEvent } from '../../commands/run/run-project.js';
import type { Project } from '../../model/project.js';
import type { RunReport } from '../../model/report.js';
import { terminalReporter } from '../../report/terminal.js';
import { githubActions } from '../shared/github-actions.js';
import { writeReports } from '../shared/write-reports.js';
import type { RunFlags } from './command.js';
import { tuneForRun } from './long-run.js';

/** The flags that a suggested command must repeat to see the same output. Not the URL, which may hold a password. */
function rerunFlags({ root, engine, isolation }: RunFlags): string[] {
  const words: string[] = [];
  if (root) words.push('--root', root);
  if (engine) words.push('--engine', engine);
  if (isolation) words.push('--isolation', isolation);
  return words;
}

/** The arguments that select the same cases again. */
function selectionArguments(filters: string[], { tag: tags = [], failed, shard }: RunFlags): string[] {
  const words = [...filters];
  for (const tag of tags) words.push('--tag', tag);
  if (failed) words.push('--failed');
  if (shard) words.push('--shard', `${shard.index}/${shard.count}`);
  return words;
}

/** A listener that takes a run's events to the terminal, to GitHub Actions and to the report files. */
export function showRun(
  project: Project,
  filters: string[],
  flags: RunFlags,
  { withoutAdvice = false } = {},
): (event: RunEvent) => void {
  const github = githubActions();
  const reporter = terminalReporter({
    stream: process.stdout,
    environment: project.environment,
    verbose: flags.verbose ?? false,
    withoutAdvice,
    rerunFlags: rerunFlags(flags),
    selection: selectionArguments(filters, flags),
  });

  function start(total: number): void {
    tuneForRun(total);
    reporter.start(total);
  }

  function finish(report: RunReport): void {
    reporter.finish(report);
    github?.annotate(report, project.casesRoot);
    github?.summarise(report);
    writeReports(report, flags);
  }

  return (event) => {
    if (event.kind === 'started') start(event.total);
    else if (event.kind === 'case') reporter.caseDone(event.report);
    else finish(event.report);
  };
}
