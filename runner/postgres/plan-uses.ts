/** What a planned statement does with one relation. */
export interface RelationUse {
  oid: string;
  /** Whether the rows that are there bear on it, as they do on an update, and not on a plain insert. */
  reads: boolean;
  writes: boolean;
}

/** The bits of the privileges that a statement needs. */
const INSERT = 1;
const SELECT = 2;
const UPDATE = 4;
const DELETE = 8;

/** A relation and its privileges: in a range table entry up to PostgreSQL 15, and in a node of their own since. */
const NEEDED_PRIVILEGES = /:relid\s+(\d+)\s+:(?:relkind|inh)\s(?:(?!:relid\s).)*?:requiredPerms\s+(\d+)/gs;
const CHANGES_ROWS = /\{MODIFYTABLE\s/;
/** ON CONFLICT, or MERGE. */
const INSERT_LOOKS_FIRST = /:onConflictAction\s+[1-9]|\{MERGEACTION\s/;

/** Reads a plan as `debug_print_plan` writes it. */
export function usesInPlan(plan: string): RelationUse[] {
  // SELECT FOR UPDATE needs the privilege to update, too.
  const changesRows = CHANGES_ROWS.test(plan);
  const insertLooksFirst = INSERT_LOOKS_FIRST.test(plan);
  return Array.from(plan.matchAll(NEEDED_PRIVILEGES), ([, oid = '', privileges]) => {
    const needs = (bits: number) => (Number(privileges) & bits) !== 0;
    // RETURNING needs the privilege to select.
    const reads = needs(INSERT) ? insertLooksFirst : needs(SELECT | UPDATE | DELETE);
    return { oid, reads, writes: changesRows && needs(INSERT | UPDATE | DELETE) };
  });
}
