// A body that was never called can still have shaped the schema: code may have read it or written it again, and the
// planner inlines SQL functions without counting a call. The schema's text must rule these out. Doubt means yes.

import { keptStatements } from '../../schema/apply-schema.js';
import type { ScriptedSchema } from '../../schema/read-schema.js';
import { is, isIdentifier, scan } from '../../sql/scan.js';
import { escapeRegExp } from '../../system/escape-regexp.js';
import { routineTextOf } from './outline.js';
import type { StatementPlace, UncalledRoutine } from './routine-log.js';

interface PlacedStatement {
  place: StatementPlace;
  sql: string;
}

const SEES_BODIES_OR_COUNTERS = /prosrc|pg_get_functiondef|routine_definition|track_functions|pg_stat_reset/i;
const REPLACES_ROUTINE = /\bor\s+replace\s+(?:function|procedure)\b/i;
const COMPUTES_SQL = /\bexecute\s+(?!function\b|procedure\b|on\b)|_to_xml|\bcrosstab|\bts_stat\b/i;
/** These name an object without planning or running anything. */
const ONLY_DESCRIBES = /^(?:comment|grant|revoke)/i;
const ENDS_IN_NEW_OWNER = /^alter\s+(?:function|procedure|view|table)\s[^;]*\sowner\s+to\s+\S+$/i;
const FOLLOWS_OTHER_ACTIONS = /,\s*owner\s+to\s/i;

function patternFor(name: string): RegExp {
  const spelt = escapeRegExp(name).replace(/["']/g, '$&+');
  return new RegExp(`(?<![\\w$])${spelt}(?![\\w])`, 'i');
}

/** The name in `CREATE [OR REPLACE] VIEW [schema.]name`. */
function viewDefinedBy(sql: string): string | undefined {
  const tokens = scan(sql);
  const keyword = is(tokens[1], 'or') ? 3 : 1;
  if (!is(tokens[0], 'create') || !is(tokens[keyword], 'view')) return undefined;
  const name = is(tokens[keyword + 2], '.') ? tokens[keyword + 3] : tokens[keyword + 1];
  return isIdentifier(name) ? name.text : undefined;
}

class SchemaText {
  private readonly uncalled: Map<StatementPlace, UncalledRoutine>;

  constructor(
    private readonly source: ScriptedSchema,
    uncalled: UncalledRoutine[],
  ) {
    this.uncalled = new Map(uncalled.map((routine) => [routine.place, routine]));
  }

  /** The statements that hold `pattern`, but for definitions of PL/pgSQL routines that were never called. */
  activeWith(pattern: RegExp): PlacedStatement[] {
    const found: PlacedStatement[] = [];
    for (const [fileNumber, file] of this.source.parts.entries()) {
      if (!file.mayHold(pattern)) continue;
      for (const [number, { sql }] of keptStatements(file, this.source.skip).entries()) {
        const place: StatementPlace = `${fileNumber}:${number}`;
        const isDormant = this.uncalled.get(place)?.language === 'plpgsql';
        if (!isDormant && pattern.test(sql)) found.push({ place, sql });
      }
    }
    return found;
  }

  /** What the statement defines, if that is expanded where it is used and does nothing until then. */
  inlinableIn({ place, sql }: PlacedStatement): string | undefined {
    if (this.uncalled.has(place)) return routineTextOf(sql)?.name;
    return viewDefinedBy(sql);
  }
}

function runsNothing(sql: string): boolean {
  const onlyChangesOwner = ENDS_IN_NEW_OWNER.test(sql) && !FOLLOWS_OTHER_ACTIONS.test(sql);
  return onlyChangesOwner || ONLY_DESCRIBES.test(sql);
}

function mayHaveBeenInlined(name: string, text: SchemaText): boolean {
  if (text.activeWith(COMPUTES_SQL).length > 0) return true;
  const leadingToIt = new Set([name]);
  for (const each of leadingToIt) {
    for (const statement of text.activeWith(patternFor(each))) {
      if (runsNothing(statement.sql)) continue;
      const user = text.inlinableIn(statement);
      if (user === undefined) return true;
      leadingToIt.add(user);
    }
  }
  return false;
}

function mayRedefineFromCode(text: SchemaText): boolean {
  return text.activeWith(REPLACES_ROUTINE).some(({ sql }) => REPLACES_ROUTINE.test(routineTextOf(sql)?.body ?? sql));
}

/** Whether the body of any of the `edited` routines may have had a bearing on the rest of the build. */
export function bodyMattered(
  edited: { name: string; routine: UncalledRoutine }[],
  source: ScriptedSchema,
  uncalled: UncalledRoutine[],
): boolean {
  const text = new SchemaText(source, uncalled);
  if (text.activeWith(SEES_BODIES_OR_COUNTERS).length > 0) return true;
  return edited.some(({ name, routine }) => {
    if (routine.altered && mayRedefineFromCode(text)) return true;
    return routine.language === 'sql' && mayHaveBeenInlined(name, text);
  });
}
