import { readFileSync } from 'node:fs';
import { readSchema } from '../../../schema/read-schema.js';
import { routineBody } from '../../../sql/routine-body.js';
import { contentOf, is, scan, type Token } from '../../../sql/scan.js';
import { readScript, type ScriptStatement } from '../../../sql/script.js';
import { findOutsideBrackets, isAnyOf } from '../../../sql/token-lists.js';
import { SetupError } from '../../../system/errors.js';
import { labelOf } from '../../../system/label-of.js';
import { linesBefore } from '../../../system/lines-before.js';
import type { SuiteSearch } from './sql-mutant.js';

/** A routine or a view, as a statement of the schema's files defines it. */
export interface WrittenDefinition {
  kind: 'routine' | 'view';
  schema: string | undefined;
  name: string;
  /** Its body without quotes, or its query. */
  code: string;
  file: string;
  /** The line on which the code starts. */
  line: number;
}

export interface WrittenSchema {
  /** In the order in which they are made. */
  definitions: WrittenDefinition[];
  /** All that the schema is built from, from the project root. */
  files: string[];
}

const BEFORE_KIND = ['create', 'or', 'replace'];
const CHECK_OPTION = ['with', 'cascaded', 'local', 'check', 'option'];

function withoutCheckOption(query: Token[]): Token[] {
  if (!is(query.at(-1), 'option') || !is(query.at(-2), 'check')) return query;
  return query.slice(0, query.findLastIndex((token) => !isAnyOf(token, CHECK_OPTION)) + 1);
}

/** The code of a definition, and its offset. */
function codeIn(sql: string, tokens: Token[], kind: WrittenDefinition['kind']): { code: string; at: number } | null {
  const body = routineBody(tokens);
  if (body) return { code: contentOf(body), at: body.start };
  const query = withoutCheckOption(tokens.slice(findOutsideBrackets(tokens, 0, ['as']) + 1));
  const unquoted = kind === 'view' ? query : tokens.slice(findOutsideBrackets(tokens, 0, ['return', 'begin']));
  const [first] = unquoted;
  return first ? { code: sql.slice(first.start, unquoted.at(-1)?.end), at: first.start } : null;
}

function definitionsIn({ sql, label, line }: ScriptStatement): WrittenDefinition[] {
  if (!/^create\s/i.test(sql)) return [];
  const tokens = scan(sql);
  const kindAt = tokens.findIndex((token) => !isAnyOf(token, BEFORE_KIND));
  if (!isAnyOf(tokens[kindAt], ['function', 'procedure', 'view'])) return [];
  const kind = is(tokens[kindAt], 'view') ? 'view' : 'routine';
  const found = codeIn(sql, tokens, kind);
  if (!found) return [];

  const [first, dot, second] = tokens.slice(kindAt + 1);
  const isQualified = is(dot, '.');
  const schema = isQualified ? first?.text : undefined;
  const name = (isQualified ? second : first)?.text ?? '';
  return [{ kind, schema, name, code: found.code, file: label, line: line + linesBefore(sql, found.at) }];
}

function mayBeSql(file: string): boolean {
  if (file.toLowerCase().endsWith('sql')) return true;
  // Without its zeros, UTF-16 reads as ASCII.
  const text = readFileSync(file, 'latin1').replaceAll('\0', '');
  return text.toLowerCase().includes('plpgsql');
}

/** The inputs of a migration tool may be in any language. */
function statementsOfInput(root: string, file: string): ScriptStatement[] {
  try {
    return mayBeSql(file) ? readScript(root, file).statements : [];
  } catch (error) {
    if (error instanceof SetupError) return [];
    throw error;
  }
}

export async function readWrittenSchema({
  runner,
  suite,
}: Pick<SuiteSearch, 'runner' | 'suite'>): Promise<WrittenSchema> {
  if (!suite.schema) return { definitions: [], files: [] };
  const root = runner.project.codeRoot;
  const source = await readSchema(root, suite.schema);
  const statements =
    source.kind === 'files'
      ? source.parts.flatMap((part) => part.script().statements)
      : source.files.flatMap((file) => statementsOfInput(root, file));
  return { definitions: statements.flatMap(definitionsIn), files: source.files.map((file) => labelOf(root, file)) };
}
