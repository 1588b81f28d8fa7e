import type { SchemaSource } from '../schema/read-schema.js';

const LEADING_COMMENTS = /^(\s+|--.*|\/\*[\s\S]*?\*\/)*/;
const RUNS_CODE = /^(do|select|call|with)\b/i;
/** A migration tool may send a whole file as one query. */
const RUNS_CODE_LATER = /;\s*(do|select|call)\b/i;
const WRITES_ROWS = /^(insert|update|create\s+materialized)\b/i;
const OF_MIGRATION_TOOL = /^(insert\s+into|update)\s+\S*(migration|schema_?(history|version)|db_version|changelog)/i;

/**
 * Whether a statement that read the clock during a build makes the schema depend on the day. A column's default that
 * stamps a seeded row does not, nor does a tool's record of its migrations.
 */
export function datesSchema(statement: string, source: SchemaSource): boolean {
  const sql = statement.replace(LEADING_COMMENTS, '');
  if (RUNS_CODE.test(sql)) return true;
  if (source.kind === 'command') return RUNS_CODE_LATER.test(sql);
  const namesClock = sql.includes('_goldstage.');
  return namesClock && WRITES_ROWS.test(sql);
}

/** Whether a statement that read the clock during a build may have left the time in a row that an algorithm reads. */
export function stampsRows(statement: string): boolean {
  return !OF_MIGRATION_TOOL.test(statement.replace(LEADING_COMMENTS, ''));
}
