import { parseScript, readScript, type ScriptStatement } from '../sql/script.js';
import type { Run, SuiteFolder } from '../suite/suite.js';
import { labelOf } from '../system/label-of.js';

const parsed = new WeakMap<Run, ScriptStatement[]>();

/** The statements of an algorithm in SQL. A file is read each time, since it may have been saved meanwhile. */
export function statementsOf(root: string, suite: SuiteFolder, run: Run & { kind: 'sql' | 'file' }): ScriptStatement[] {
  if (run.kind === 'file') return readScript(root, run.file).statements;
  const label = `${labelOf(root, suite.file ?? '')} run.sql`;
  const statements = parsed.get(run) ?? parseScript(run.sql, { root, label, dir: root }).statements;
  parsed.set(run, statements);
  return statements;
}
