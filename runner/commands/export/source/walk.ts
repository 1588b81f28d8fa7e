import type { Column, Table } from '../../../postgres/catalog.js';
import { shortName } from '../../../postgres/find-table.js';
import { UsageError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import type { ChildOption, ChildRule, Taking } from '../evaluate-plan.js';
import type { SourceLayout } from './layout.js';
import type { End, SourceReference } from './references.js';

/**
 * How a row was reached, which decides what follows it:
 * - `taken`: named by the plan, or a listed child of such a row
 * - `parent`: above a taken row
 * - `aside`: listed in `childrenOfParents`
 * - `needed`: above a row aside. Its children follow only by a key that `by` names, or a price's currency would bring
 *   every price.
 */
export type Standing = 'taken' | 'parent' | 'aside' | 'needed';

/** A reference, followed in one direction. */
export interface WalkStep {
  reference: SourceReference;
  from: End;
  to: End;
  /** Of the rows that it finds. */
  standing: Standing;
  reason: string;
  /** Of a step downward: the entry of the plan that it serves. */
  rule?: ChildRule;
  asked: Set<string>;
  waiting: string[];
}

/** The ways on from a row, for takes that list the same children. */
export interface Walk {
  stepsFrom(table: Table, standing: Standing): WalkStep[];
  /** A step that has keys waiting. */
  next(): WalkStep | undefined;
}

const ABOVE = { taken: 'parent', parent: 'parent', aside: 'needed', needed: 'needed' } as const;

/** A reference that a plan follows downward. */
interface Descent {
  reference: SourceReference;
  rule: ChildRule;
}

function hasColumns({ columns }: End, names: string[]): boolean {
  const isNamed = ({ name }: Column) => names.includes(name) || names.some((each) => each.toLowerCase() === name);
  return columns.length === names.length && columns.every(isNamed);
}

function descentsOf(layout: SourceLayout, references: SourceReference[], rule: ChildRule, place: string): Descent[] {
  const { table, by } = rule;
  const family = layout.family(layout.named(table, place)).map(({ home }) => home);
  const keys = references.filter(({ child }) => family.includes(child.home));
  if (keys.length === 0) {
    throw new UsageError(`${place}: no foreign key leads from "${table}" to another table. Declare one under "links".`);
  }
  const chosen = keys.filter(({ child }) => by === null || hasColumns(child, by));
  if (chosen.length > 0) return chosen.map((reference) => ({ reference, rule }));
  const known = [...new Set(keys.map(({ label }) => label))].join(', ');
  throw new UsageError(`${place}: "${table}" has no key by (${by?.join(', ')}). Its keys and links are ${known}.`);
}

export function createWalk(layout: SourceLayout, references: SourceReference[], taking: Taking): Walk {
  const listed = (option: ChildOption) =>
    taking[option].flatMap((rule) => descentsOf(layout, references, rule, `${option} of take('${taking.table}')`));
  const asides = listed('childrenOfParents');
  const descents: Record<Standing, Descent[]> = {
    taken: listed('children'),
    parent: asides,
    aside: asides,
    needed: asides.filter(({ rule }) => rule.by !== null),
  };
  const steps = new Map<string | Descent, WalkStep>();
  const known = { taken: new Map(), parent: new Map(), aside: new Map(), needed: new Map() };

  const stepUp = (reference: SourceReference, standing: Standing): WalkStep =>
    remember(steps, `${references.indexOf(reference)} ${standing}`, () => {
      const { child: from, parent: to, label } = reference;
      return { reference, from, to, standing, reason: `parents of ${label}`, asked: new Set(), waiting: [] };
    });

  const stepDown = (descent: Descent, standing: Standing): WalkStep =>
    remember(steps, descent, () => {
      const { parent: from, child: to, label } = descent.reference;
      const reason = `children of ${shortName(from.home)} by ${label}`;
      return { ...descent, from, to, standing, reason, asked: new Set(), waiting: [] };
    });

  const findSteps = (table: Table, standing: Standing): WalkStep[] => {
    const up = references.filter(({ child }) => child.home === table);
    const down = descents[standing].filter(({ reference }) => reference.parent.home === table);
    const below = standing === 'taken' ? 'taken' : 'aside';
    return [...down.map((each) => stepDown(each, below)), ...up.map((each) => stepUp(each, ABOVE[standing]))];
  };

  return {
    stepsFrom: (table, standing) =>
      remember<Table, WalkStep[]>(known[standing], table, () => findSteps(table, standing)),
    next() {
      const ready = [...steps.values()].filter(({ waiting }) => waiting.length > 0);
      // Downward first: the keys of parents then gather into few statements.
      return ready.find(({ standing }) => standing === 'taken') ?? ready[0];
    },
  };
}
