import type { Dump } from '../../model/dump.js';
import type { Execution } from '../../model/execution.js';
import { WORK_VARIABLE } from './work-folder.js';

function inDump(dump: Dump, workDir: string): Dump {
  const holdsPath = (text: string | null) => text?.includes(workDir);
  const rename = (text: string) => text.replaceAll(workDir, () => WORK_VARIABLE);
  if (dump.kind === 'text') return holdsPath(dump.text) ? { ...dump, text: rename(dump.text) } : dump;
  if (!dump.rows.some((row) => row.some(holdsPath))) return dump;
  return { ...dump, rows: dump.rows.map((row) => row.map((cell) => cell && rename(cell))) };
}

/** The work folder's path differs from run to run, so dumps show its variable instead. */
export function nameWorkFolder(execution: Execution, workDir: string): Execution {
  const { stages, results } = execution;
  return {
    ...execution,
    stages: stages.map((stage) => ({ ...stage, parts: stage.parts.map((dump) => inDump(dump, workDir)) })),
    results: results.map((result) => ({ ...result, dump: inDump(result.dump, workDir) })),
  };
}
