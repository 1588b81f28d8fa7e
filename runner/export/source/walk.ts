import { UsageError } from '../../errors.js';
import type { Table } from '../../postgres/catalog.js';
import { shortName } from '../../postgres/find-table.js';
import { remember } from '../../system/remember.js';
import type { Taking } from '../evaluate-plan.js';
import type { Layout } from './layout.js';
import type { End, Reference } from './references.js';

/**
 * How a row was reached, which decides what follows it:
 * - `taken`: named by the plan, or a listed child of such a row
 * - `parent`: above a taken row
 * - `aside`: listed in `childrenOfParents`
 * - `needed`: above a row aside. Nothing but its parents follows, or a price's currency would bring every price.
 */
export type Standing = 'taken' | 'parent' | 'aside' | 'needed';

/** A reference, followed in one direction. */
export interface Step {
  reference: Reference;
  from: End;
  to: End;
  /** Of the rows that it finds. */
  standing: Standing;
  reason: string;
  asked: Set<string>;
  waiting: string[];
}

/** The ways on from a row, for takes that list the same children. */
export interface Walk {
  stepsFrom(table: Table, standing: Standing): Step[];
  /** A step that has keys waiting. */
  next(): Step | undefined;
}

const ABOVE = { taken: 'parent', parent: 'parent', aside: 'needed', needed: 'needed' } as const;

function listed(layout: Layout, references: Reference[], taking: Taking, option: 'children' | 'childrenOfParents') {
  const place = `${option} of take('${taking.table}')`;
  const homes = taking[option].flatMap((name) => {
    const family = layout.family(layout.named(name, place)).map(({ home }) => home);
    if (references.some(({ child }) => family.includes(child.home))) return family;
    throw new UsageError(`${place}: no foreign key leads from "${name}" to another table. Declare one under "links".`);
  });
  return new Set(homes);
}

export function createWalk(layout: Layout, references: Reference[], taking: Taking): Walk {
  const children = listed(layout, references, taking, 'children');
  const asides = listed(layout, references, taking, 'childrenOfParents');
  const steps = new Map<string, Step>();
  const known = { taken: new Map(), parent: new Map(), aside: new Map(), needed: new Map() };

  const step = (reference: Reference, standing: Standing): Step =>
    remember(steps, `${references.indexOf(reference)} ${standing}`, () => {
      const { child, parent, label } = reference;
      const way =
        standing === 'parent' || standing === 'needed'
          ? { from: child, to: parent, reason: `parents of ${label}` }
          : { from: parent, to: child, reason: `children of ${shortName(parent.home)} by ${label}` };
      return { ...way, reference, standing, asked: new Set(), waiting: [] };
    });

  const findSteps = (table: Table, standing: Standing): Step[] => {
    const up = references.filter(({ child }) => child.home === table).map((each) => step(each, ABOVE[standing]));
    if (standing === 'needed') return up;
    const [followed, below] = standing === 'taken' ? [children, 'taken' as const] : [asides, 'aside' as const];
    const down = references.filter(({ child, parent }) => parent.home === table && followed.has(child.home));
    return [...down.map((each) => step(each, below)), ...up];
  };

  return {
    stepsFrom: (table, standing) => remember<Table, Step[]>(known[standing], table, () => findSteps(table, standing)),
    next() {
      const ready = [...steps.values()].filter(({ waiting }) => waiting.length > 0);
      // Downward first: the keys of parents then gather into few statements.
      return ready.find(({ standing }) => standing === 'taken') ?? ready[0];
    },
  };
}
