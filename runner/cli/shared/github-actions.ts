import { appendFileSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import type { RunReport } from '../../model/report.js';
import { messageOf } from '../../system/errors.js';
import { terminalLine } from '../../system/terminal-text.js';

export interface GithubActions {
  annotate(report: RunReport, root: string): void;
  summarise(report: RunReport): void;
}

/** The project's folder as a prefix of paths in the repository. */
function prefixOf(root: string): string {
  const folder = relative(process.env.GITHUB_WORKSPACE ?? root, root);
  const parts = folder.split(sep);
  return folder === '' || parts[0] === '..' || isAbsolute(folder) ? '' : `${parts.join('/')}/`;
}

/**
 * Null outside GitHub Actions. Call it before printing any case: the runner obeys a line such as `::add-mask::x`
 * wherever it comes from, so workflow commands are switched off from here to the end, but for goldstage's own.
 */
export function githubActions(): GithubActions | null {
  if (process.env.GITHUB_ACTIONS !== 'true') return null;
  const {
    githubAnnotations,
    githubSummary,
  }: typeof import('../../report/github.js') = require('../../report/github.js');
  const token = crypto.randomUUID();
  const [stop, resume] = [`::stop-commands::${token}\n`, `::${token}::\n`];
  let annotations = '';
  process.stdout.write(stop);
  let resumed = false;
  const finish = () => {
    if (!resumed) process.stdout.write(resume + annotations);
    resumed = true;
  };
  process.once('beforeExit', finish).once('exit', finish);
  return {
    annotate(report, root) {
      annotations = githubAnnotations(report, prefixOf(root));
    },
    summarise(report) {
      const file = process.env.GITHUB_STEP_SUMMARY;
      try {
        if (file) appendFileSync(file, githubSummary(report));
      } catch (error) {
        process.stderr.write(`warning: cannot write the step summary: ${terminalLine(messageOf(error))}\n`);
      }
    },
  };
}
