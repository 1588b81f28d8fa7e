import { keptStatements, skipsIn } from '../../schema/apply-schema.js';
import { needsTransactionByText } from '../../schema/needs-transaction.js';
import type { SchemaFile } from '../../schema/read-schema.js';
import { routineBody } from '../../sql/routine-body.js';
import { contentOf, is } from '../../sql/scan.js';
import type { ScriptStatement } from '../../sql/script.js';
import { splitStatements } from '../../sql/split.js';
import { digest } from '../../system/digest.js';

/** What is kept of a schema's file, to tell later whether an edit touched more than the bodies of its routines. */
export interface FileOutline {
  /** Of its bytes, and those of the files that it includes. */
  digest: string;
  /** Of its statements, without the bodies of routines. */
  shape: string;
  /** Of the lines on which they start. */
  lines: string;
  /** Of each statement's body; empty for one that defines no routine. */
  bodies: string[];
}

/** A CREATE FUNCTION or CREATE PROCEDURE whose body is quoted SQL or PL/pgSQL. */
export interface RoutineText {
  /** Without its schema. */
  name: string;
  body: string;
  /** The statement without the body. */
  frame: string;
}

const MAY_DEFINE_ROUTINE = /\b(?:function|procedure)\b/i;

export function routineTextOf(sql: string): RoutineText | undefined {
  if (!MAY_DEFINE_ROUTINE.test(sql)) return undefined;
  const [statement, another] = splitStatements(sql);
  if (!statement || another || !is(statement.tokens[0], 'create')) return undefined;
  const { tokens } = statement;
  const body = routineBody(tokens);
  const name = tokens.find((_, at) => is(tokens[at + 1], '('));
  if (!body || !name) return undefined;
  const mayHoldEscapes = !body.text.startsWith('$') && sql.slice(body.start, body.end).includes('\\');
  if (mayHoldEscapes) return undefined;
  return { name: name.text, body: contentOf(body), frame: sql.slice(0, body.start) + sql.slice(body.end) };
}

function shapeOf({ sql, label, copyData }: ScriptStatement, routine: RoutineText | undefined): unknown {
  if (routine) return [label, { frame: routine.frame }];
  return [label, sql, copyData && Buffer.from(copyData).toString('base64')];
}

/** Throws a SetupError. */
export function outlineOf(file: SchemaFile, skip: RegExp[]): FileOutline {
  const statements = keptStatements(file, skip);
  const routines = statements.map(({ sql }) => routineTextOf(sql));
  const shapes = statements.map((statement, at) => shapeOf(statement, routines[at]));
  // A body has a say in these two as well.
  const skipsUsed = skip.map((pattern) => skipsIn(file, pattern));
  const wrapped = needsTransactionByText(statements);
  return {
    digest: file.digest,
    shape: digest(file.label, file.dumped, shapes, skipsUsed, wrapped),
    lines: digest(statements.map(({ line }) => line)),
    bodies: routines.map((routine) => (routine ? digest(routine.body) : '')),
  };
}
