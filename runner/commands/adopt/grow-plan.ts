import type { Execution, TablesTouched } from '../../model/execution.js';
import { readCatalog } from '../../postgres/read-catalog.js';
import { caseInMemory } from '../../run/case-in-memory.js';
import { plural } from '../../system/plural.js';
import { sortParts } from '../export/case-files.js';
import { allTableRows } from '../export/evaluate-plan.js';
import { extractRows } from '../export/extract.js';
import { destinationFor } from '../export/for-suite.js';
import { addTables } from '../export/grow/add-tables.js';
import { takeAddition } from '../export/grow/addition.js';
import { type Growing, SMALL_TABLE } from '../export/grow/choose-keys.js';
import { emptyTablesRead } from '../export/grow/find-left-out.js';
import { countInSource } from '../export/grow/keys.js';
import {
  homesNamed,
  homesWithIds,
  type ReadSlice,
  readPlan,
  rowsIn,
  tablesReached,
} from '../export/grow/read-slice.js';
import { caseWithRows, clearCells } from '../export/proof/case-with-rows.js';
import { layOut } from '../export/source/layout.js';
import { findReferences } from '../export/source/references.js';
import type { Adoption } from './adoption.js';
import { LinkFinder } from './propose-links.js';
import { tapsOnViews } from './refreshed-views.js';
import { firstThatMatters } from './try-widenings.js';
import { findWidenings } from './widenings.js';
import { FIRST_CASE } from './workbench.js';

const MOST_ROUNDS = 20;
const NOTHING_TOUCHED: TablesTouched = { read: [], written: [] };

/** Runs the algorithm on a slice's clear rows. Nothing that such a run prints or throws may be shown. */
async function runOn(adoption: Adoption, slice: ReadSlice, { watchTables = false } = {}): Promise<Execution> {
  const { runner, runs, bench, source, params, now, signal } = adoption;
  const blank = caseInMemory({ suite: bench.folder, name: FIRST_CASE, params, now, rows: [] });
  const destination = await destinationFor(runner, blank);
  const { parts } = await extractRows(source.snapshot, slice, { destination, limit: source.limit, onProgress() {} });
  const cells = clearCells(parts);
  const testCase = caseWithRows(blank, sortParts(parts, cells), { cells, params });
  const taps = tapsOnViews(destination.catalog);
  const execution = await runs.runUnmasked(runner, testCase, { watchTables, suite: { taps } });
  signal.throwIfAborted();
  return execution;
}

/** Grows the draft's plan, round by round. */
class PlanGrower {
  private readonly linkFinder: LinkFinder;
  /** By any round. */
  private touched = NOTHING_TOUCHED;

  constructor(
    private readonly adoption: Adoption,
    private slice: ReadSlice,
  ) {
    this.linkFinder = new LinkFinder(adoption.source.snapshot);
  }

  private get growing(): Growing {
    const { source, draft } = this.adoption;
    return { source, slice: this.slice, seeds: draft.seeds.length };
  }

  async grow(): Promise<Execution> {
    const { onProgress, warnings, unsettled } = this.adoption;
    for (let round = 1; ; round++) {
      onProgress(`round ${round}: running the algorithm on ${plural(rowsIn(this.slice), 'row')}`);
      const execution = await runOn(this.adoption, this.slice, { watchTables: true });
      this.noteTouched(execution);
      const hasGrown = (await this.addWhatWasRead()) || (await this.widen(execution));
      if (hasGrown && round < MOST_ROUNDS) continue;

      if (hasGrown) unsettled.push(`After ${MOST_ROUNDS} rounds the algorithm still asked for more rows.`);
      await this.noteEmptyParents();
      warnings.push(...this.linkFinder.doubts.values());
      return { ...execution, touched: this.touched };
    }
  }

  private noteTouched({ touched = NOTHING_TOUCHED }: Execution): void {
    const { read, written } = this.touched;
    this.touched = {
      read: [...new Set([...read, ...touched.read])],
      written: [...new Set([...written, ...touched.written])],
    };
  }

  private async addLinks(): Promise<void> {
    const { source, draft } = this.adoption;
    const { layout } = this.slice;
    const links = await this.linkFinder.propose(this.slice, homesWithIds(layout, this.touched.read));
    if (links.length === 0) return;
    draft.links.push(...links);
    this.slice = await readPlan(source, { ...this.slice, references: findReferences(layout, draft.links) });
  }

  /** Whether that brought rows. A gap is tried again, since a table that has come meanwhile may lead to it. */
  private async addWhatWasRead(): Promise<boolean> {
    const { draft } = this.adoption;
    const rowsBefore = rowsIn(this.slice);
    await this.addLinks();
    const reached = tablesReached(this.slice);
    const wanted = homesWithIds(this.slice.layout, this.touched.read).filter((table) => !reached.has(table));
    const { slice, additions, tooLarge } = await addTables(this.growing, wanted);
    this.slice = slice;
    draft.additions.push(...additions);
    const nowReached = tablesReached(slice);
    draft.gaps = tooLarge.filter(({ table }) => !nowReached.has(table));
    return rowsIn(slice) > rowsBefore;
  }

  private async widen(narrow: Execution): Promise<boolean> {
    const { adoption, growing } = this;
    const widenings = await findWidenings(growing, this.touched);
    if (widenings.length > 0) adoption.onProgress('trying whether more rows change the outcome');
    const wider = await firstThatMatters(growing, widenings, narrow, (slice) => runOn(adoption, slice));
    if (!wider) return false;
    adoption.draft.additions.push(wider.addition);
    this.slice = wider.slice;
    return true;
  }

  /** A large table in which the algorithm looks rows up, and to which no row of the slice refers, is a gap too. */
  private async noteEmptyParents(): Promise<void> {
    const { source, draft } = this.adoption;
    const { slice } = this;
    const listed = homesNamed(slice.layout, allTableRows(slice.takings));
    const reached = tablesReached(slice);
    const parents = emptyTablesRead(slice, this.touched).filter(
      (table) => reached.has(table) && !listed.includes(table),
    );
    for (const table of parents) {
      const rows = await countInSource(source.snapshot, slice.layout, table, 'true', SMALL_TABLE + 1);
      if (rows > SMALL_TABLE) draft.gaps.push(takeAddition(slice, table, { where: null, rows, why: null }));
    }
  }
}

/**
 * Takes the named rows, runs the algorithm, and adds what that read, until nothing more is read. Gives the last run,
 * which is on clear rows, with the tables that any round touched.
 */
export async function growPlan(adoption: Adoption): Promise<Execution> {
  const { runner, bench, source, draft } = adoption;
  const layout = layOut(await readCatalog(source.snapshot.rows), await runner.catalog(bench.folder));
  const slice = await readPlan(source, { layout, references: findReferences(layout, []), takings: draft.seeds });
  return new PlanGrower(adoption, slice).grow();
}
