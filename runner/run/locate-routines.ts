import type { Schema } from '../model/suite.js';
import type { Template } from '../sandbox/templates.js';
import { readSchema } from '../schema/read-schema.js';
import { routineBody } from '../sql/routine-body.js';
import { contentOf, is, scan, type Token } from '../sql/scan.js';
import type { ScriptStatement } from '../sql/script.js';
import { SetupError } from '../system/errors.js';
import { linesBefore } from '../system/lines-before.js';
import type { Job } from './job.js';

/** A frame as `explainError` spells it. */
const FRAME = /^at (?<name>[^(\n]+)\((?<types>.*)\) line (?<line>\d+)$/gm;

export interface RoutineDefinition {
  /** Without its schema, if the statement names one. */
  name: string;
  schema: string | undefined;
  /** Its arguments as written, without white space. */
  signature: string;
  body: string;
  label: string;
  /** The line of the file on which its body starts. */
  line: number;
}

const definitionsByTemplate = new WeakMap<Template, Promise<RoutineDefinition[]>>();

function qualifiedName(tokens: Token[]): Pick<RoutineDefinition, 'name' | 'schema'> {
  const schema = is(tokens.at(-2), '.') ? tokens.at(-3)?.text : undefined;
  return { name: tokens.at(-1)?.text ?? '', schema };
}

/** The tokens between the first opening parenthesis and its partner. */
function argumentsIn(tokens: Token[]): Token[] {
  const start = tokens.findIndex((token) => is(token, '('));
  let depth = 0;
  for (let end = start; end < tokens.length; end++) {
    if (is(tokens[end], '(')) depth++;
    else if (is(tokens[end], ')')) depth--;
    if (depth === 0) return tokens.slice(start + 1, end);
  }
  return [];
}

export function definitionIn({ sql, written = sql, label, line }: ScriptStatement): RoutineDefinition | null {
  const tokens = scan(written);
  const body = is(tokens[0], 'create') ? routineBody(tokens) : undefined;
  if (!body) return null;
  const beforeArguments = tokens.slice(
    0,
    tokens.findIndex((token) => is(token, '(')),
  );
  const signature = argumentsIn(tokens)
    .map(({ text }) => text)
    .join(' ');
  const bodyLine = line + linesBefore(written, body.start);
  return { ...qualifiedName(beforeArguments), signature, body: contentOf(body), label, line: bodyLine };
}

function countOf(list: string): number {
  const withoutModifiers = list.replaceAll(/\([^()]*\)/g, '');
  return withoutModifiers.trim() === '' ? 0 : withoutModifiers.split(',').length;
}

/** The last definition is in force. Undefined unless it is sure which routine is meant: no place beats a wrong one. */
export function definitionOf(
  frameName: string,
  types: string | null,
  definitions: RoutineDefinition[],
): RoutineDefinition | undefined {
  const { name, schema } = qualifiedName(scan(frameName));
  const inSchema = (each: RoutineDefinition) => !schema || !each.schema || each.schema === schema;
  const namesakes = definitions.filter((each) => each.name === name && inSchema(each));
  const areOneRoutine = (list: RoutineDefinition[]) => {
    const schemas = new Set(list.flatMap((each) => each.schema ?? []));
    return schemas.size <= 1 && new Set(list.map(({ signature }) => signature)).size === 1;
  };
  if (areOneRoutine(namesakes)) return namesakes.at(-1);

  if (types === null) return undefined;
  const sameCount = namesakes.filter(({ signature }) => countOf(signature) === countOf(types));
  return areOneRoutine(sameCount) ? sameCount.at(-1) : undefined;
}

/** None for a schema that a command builds, or whose files can no longer be read. */
async function readDefinitions(root: string, schema: Schema): Promise<RoutineDefinition[]> {
  try {
    const source = await readSchema(root, schema);
    if (source.kind !== 'files') return [];
    const statements = source.parts.flatMap((part) => part.script().statements);
    return statements.flatMap((statement) => definitionIn(statement) ?? []);
  } catch (error) {
    if (error instanceof SetupError) return [];
    throw error;
  }
}

/** The routines that the files of a job's schema define, in order. */
export async function schemaDefinitions(root: string, { suite, database }: Job): Promise<RoutineDefinition[]> {
  if (!suite.schema || !database) return [];
  const reading = definitionsByTemplate.get(database.template) ?? readDefinitions(root, suite.schema);
  definitionsByTemplate.set(database.template, reading);
  return reading;
}

/** Adds to each frame of an error's call stack the file and line at which the schema spells it out. */
export async function locateRoutines(message: string, root: string, job: Job): Promise<string> {
  if (message.search(FRAME) === -1) return message;
  const definitions = await schemaDefinitions(root, job);
  return message.replaceAll(FRAME, (frame, name: string, types: string, line: string) => {
    const definition = definitionOf(name, types, definitions);
    return definition ? `${frame} (${definition.label}:${definition.line + Number(line) - 1})` : frame;
  });
}
