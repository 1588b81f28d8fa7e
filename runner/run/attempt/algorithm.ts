import type { Dump, TableDump } from '../../model/dump.js';
import { isFollowed } from '../../model/suite.js';
import { SetupError } from '../../system/errors.js';
import type { Attempt } from './attempt.js';
import { type SqlRun, statementsOf } from './statements-of.js';
import { needsWorker, type SuiteFunctions } from './suite-functions.js';

const LEFT_OPEN = 'The script ended inside a transaction, which was rolled back, as psql would. End it with COMMIT.';

function objectsOf({ columns, rows }: TableDump): Record<string, unknown>[] {
  return rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, row[index]])));
}

async function runSql({ lane, job, client, recording, bind }: Attempt, run: SqlRun): Promise<TableDump | null> {
  const { testCase, suite } = job;
  if (!client) throw new SetupError(`${testCase.id} has a run.sql, but its suite has no schema to run it on.`);
  const written = statementsOf(lane.project, testCase.suite, run);
  const statements = job.variation.editScript?.(written) ?? written;
  const options = { bind, asOwner: suite.role === null, wantsRows: suite.results === null || needsWorker(job) };
  const { table, leftTransactionOpen } = await client.run(statements, options);
  if (leftTransactionOpen) recording.warn(LEFT_OPEN);
  return table;
}

async function runByKind(attempt: Attempt, functions: SuiteFunctions): Promise<Dump | null> {
  const { run } = attempt.job;
  switch (run.kind) {
    case 'function':
      return functions.run();
    case 'command': {
      const commands: typeof import('../command/command-algorithm.js') = require('../command/command-algorithm.js');
      const text = await commands.runCommandAlgorithm(attempt, run, functions.setupVariables);
      functions.noteReturned(() => text);
      return text === '' ? null : { kind: 'text', text };
    }
    case 'sql':
    case 'file': {
      const table = await runSql(attempt, run);
      if (table) functions.noteReturned(() => objectsOf(table));
      return table;
    }
  }
}

/** Runs the code under test, and gives the dump of what it returned, if anything. */
export function runAlgorithm(attempt: Attempt, functions: SuiteFunctions): Promise<Dump | null> {
  const run = () =>
    attempt.recording.duringAlgorithm(() => runByKind(attempt, functions), attempt.job.variation.rewriteSent);
  if (!isFollowed(attempt.job.suite)) return run();
  const { followRun }: typeof import('../following/follow-run.js') = require('../following/follow-run.js');
  return followRun(attempt, functions, run);
}
