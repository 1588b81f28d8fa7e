import type { Project } from '../../model/project.js';
import type { Run, SuiteFolder } from '../../model/suite.js';
import { parseScript, readScript, type ScriptStatement } from '../../sql/script.js';
import { labelOf } from '../../system/label-of.js';

export type SqlRun = Run & { kind: 'sql' | 'file' };

const parsed = new WeakMap<Run, ScriptStatement[]>();

/** The statements of an algorithm in SQL. A file is read each time, since it may have been saved meanwhile. */
export function statementsOf({ codeRoot, casesRoot }: Project, suite: SuiteFolder, run: SqlRun): ScriptStatement[] {
  if (run.kind === 'file') return readScript(codeRoot, run.file).statements;
  const known = parsed.get(run);
  if (known) return known;
  const label = `${labelOf(casesRoot, suite.file ?? suite.dir)} run.sql`;
  const { statements } = parseScript(run.sql, { root: codeRoot, label, dir: codeRoot });
  parsed.set(run, statements);
  return statements;
}
