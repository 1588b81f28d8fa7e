import type { Case } from '../../../model/suite.js';
import { withOwnFixtures } from '../../../run/case-in-memory.js';
import { fixtureRows, type Orders } from '../case-files.js';
import type { Masked } from '../mask/masker.js';
import type { Cells, SlicePart } from '../slice.js';

export function clearCells(parts: SlicePart[]): Cells {
  return new Map(parts.flatMap((part) => [...part.cells]));
}

/** Rows go in the order of the files, so that only masking tells the runs apart. */
export function caseWithRows(testCase: Case, orders: Orders, { cells, params }: Masked): Case {
  return withOwnFixtures({ ...testCase, params }, fixtureRows(orders, cells));
}
