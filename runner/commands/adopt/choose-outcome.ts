import type { Dump } from '../../model/dump.js';
import type { Execution } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { findTable, shortName } from '../../postgres/find-table.js';
import { differingDumps } from '../../run/reference/judged-run.js';
import { compareEntriesFor } from '../../run/reference/unsteady-warning.js';
import { type Adoption, reloadSuite } from './adoption.js';
import { viewsRefreshed } from './refreshed-views.js';
import { RETURNED_SECTION } from './spell-suite.js';
import type { SuiteDraft } from './suite-draft.js';

/** A routine that returns nothing gives one empty cell. */
function isVoid(dump: Dump): boolean {
  return dump.kind === 'table' && dump.rows.length === 1 && dump.rows.flat().every((cell) => cell === '');
}

export function holdsNothing(dump: Dump): boolean {
  if (dump.kind === 'table') return dump.rows.flat().every((cell) => cell === '' || cell === null);
  return dump.kind === 'text' && ['', '[]', '{}', 'null'].includes(dump.text.trim());
}

/**
 * The outcome is in every table that outlives the run and that the algorithm writes, also where it changed no row this
 * time. Of the run, which is on clear rows, only names of the schema are used.
 */
export function chooseResults(
  catalog: Catalog,
  run: Execution,
): Pick<SuiteDraft, 'resultTables' | 'resultViews' | 'keepsReturned'> {
  const changed = run.stages.flatMap(({ name }) => {
    const lookup = findTable(catalog, name);
    return lookup.kind === 'found' && shortName(lookup.table) === name ? [lookup.table] : [];
  });
  const written = catalog.tables.filter(({ id }) => run.touched?.written.includes(id));
  const resultTables = [...new Set([...changed, ...written])].map(shortName);
  const returnsSomething = run.results.some(({ dump }) => !isVoid(dump));
  const resultViews = viewsRefreshed(catalog, run);
  const hasResults = resultTables.length + resultViews.length > 0;
  return { resultTables, resultViews, keepsReturned: hasResults && returnsSomething };
}

/** Runs the masked case twice, and gives the draft `compare` options for what differs. Answers whether it did. */
export async function quietWhatVaries(adoption: Adoption, testCase: Case, first: Execution): Promise<boolean> {
  const { runner, runs, bench, draft } = adoption;
  const suite = await runner.suite(bench.folder);
  const one = { testCase, suite, execution: first };
  const other = { testCase, suite, execution: await runs.runMasked(runner, testCase) };
  const differing = differingDumps(one, other);
  if (differing.length === 0) return false;

  // What a program prints beside its tables is its log.
  const printsChance = differing.some(({ kind, name }) => kind === 'result' && name === RETURNED_SECTION);
  const dropsOutput = printsChance && draft.algorithm.kind === 'command';
  if (dropsOutput) {
    draft.keepsReturned = false;
    adoption.warnings.push('What the command prints varies from run to run, so it is not part of the result.');
  }
  const { entries, omitted } = compareEntriesFor(
    dropsOutput ? differing.filter(({ name }) => name !== RETURNED_SECTION) : differing,
  );
  draft.compare = entries;
  draft.omitted = omitted;
  await reloadSuite(adoption);
  return true;
}
