import { migrateProject } from '../../commands/migrate/migrate-project.js';
import { terminalText } from '../../system/terminal-text.js';
import { ExitCode } from '../shared/exit-code.js';
import type { RunnerFlags } from '../shared/flags.js';
import { interruptible } from '../shared/interruptible.js';
import { runnerOptions } from '../shared/runner-options.js';
import { migrationText } from './text.js';

export interface MigrateFlags extends RunnerFlags {
  before?: string;
  dryRun?: boolean;
}

export async function migrateAction(patch: string, filters: string[], flags: MigrateFlags): Promise<number> {
  const { before, dryRun = false } = flags;
  const options = { runner: runnerOptions(flags), patch, filters, before, dryRun, cwd: process.cwd() };
  const migration = await interruptible((signal) => migrateProject(options, { signal }));
  process.stdout.write(terminalText(migrationText(migration)));
  return migration.outcome === 'failed' ? ExitCode.CaseError : ExitCode.Success;
}
