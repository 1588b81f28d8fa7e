import { isDeepStrictEqual } from 'node:util';
import { readTraits, type SchemaTraits } from '../gateway/schema-effects.js';
import { findBodyEffects } from '../gateway/statements/find-effects.js';
import type { Session } from '../postgres/session.js';
import { quoteText } from '../sql/quote.js';
import type { ReplacedCode } from './replaced-code.js';
import type { Replacement } from './replacement.js';
import type { Template } from './templates.js';

/** The routines and views that a case runs: those of its schema, but for the replacements. */
export interface CaseCode {
  template: Template;
  replacements: Replacement[];
}

export function isSameCode(one: CaseCode | undefined, other: CaseCode): boolean {
  return one?.template.key === other.template.key && isDeepStrictEqual(one.replacements, other.replacements);
}

/** All that a clone must hold for the case. */
export function allReplacements({ template, replacements }: CaseCode): Replacement[] {
  return [...template.replacements, ...replacements];
}

async function namesAnObject(session: Session, names: string[]): Promise<boolean> {
  if (names.length === 0) return false;
  const named = `any (array[${names.map(quoteText).join(', ')}]::name[])`;
  const { rows } = await session.query(`
    select from pg_catalog.pg_class where relname = ${named}
    union all
    select from pg_catalog.pg_proc where proname = ${named} and pronamespace <> 'pg_catalog'::regnamespace`);
  return rows.length > 0;
}

/** Whether the new code has an effect that the old lacked, or leads to an object that the old did not. */
async function mayDoMore(session: Session, traits: SchemaTraits, oldCode: string, newCode: string): Promise<boolean> {
  const before = findBodyEffects(oldCode);
  const after = findBodyEffects(newCode);
  if ([...after.effects].some((effect) => !before.effects.has(effect))) return true;
  const newNames = [...after.names].filter((name) => !before.names.has(name));
  if (traits.effects.some(([name]) => newNames.includes(name))) return true;
  return namesAnObject(session, newNames);
}

/**
 * What the gateway must know of a database in which `held` has just been given the case's code. The schema is asked
 * again only if a replacement may do more than the code before it, since that takes long where there are many tables.
 */
export async function traitsOf(session: Session, held: ReplacedCode, code: CaseCode): Promise<SchemaTraits> {
  const { traits } = code.template.facts;
  for (const { oldCode, newCode } of held.changesFrom(code.template.replacements.length)) {
    if (await mayDoMore(session, traits, oldCode, newCode)) return readTraits(session);
  }
  return traits;
}
