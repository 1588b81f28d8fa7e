import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Params } from '../model/definition.js';
import type { Case } from '../model/suite.js';
import { decodeText } from '../system/decode-text.js';
import { messageOf, SetupError } from '../system/errors.js';
import { type CaseFolder, LIKE_CASE_JSON } from './find-cases.js';
import { parseJson } from './parse-json.js';
import { anyText, describe, isObject, listOf, mistakesIn, record, text } from './shape.js';
import { instant, instantOf, timeout } from './time-shapes.js';

interface CaseFile {
  description?: string;
  params?: Params;
  tags?: string[];
  timeoutMs?: number;
  now?: string;
  expectError?: string;
}

const caseShape = record({
  description: anyText,
  params: { expected: 'an object', fits: isObject },
  tags: listOf(text('a word'), 'a list of words'),
  timeoutMs: timeout,
  now: instant,
  expectError: text("a part of the error's message"),
});

function parseCaseFile(source: string, label: string): CaseFile {
  const { value = {}, locate } = parseJson(source, label);
  if (!isObject(value)) throw new SetupError(`${locate([])}: the file must hold an object, not ${describe(value)}.`);
  // Programs that write JSON put null for what is omitted; editors put $schema.
  const given = Object.fromEntries(Object.entries(value).filter(([key, each]) => each !== null && key !== '$schema'));
  const mistakes = mistakesIn(given, caseShape).map(({ path, message }) => `${locate(path)}: ${message}`);
  if (mistakes.length > 0) throw new SetupError(mistakes.join('\n'));
  return given;
}

function readCaseFile({ id, dir, entries }: CaseFolder): CaseFile {
  if (entries instanceof Error) throw new SetupError(`cases/${id} cannot be read: ${entries.message}`);
  if (!entries.includes('case.json')) {
    const misnamed = entries.find((name) => LIKE_CASE_JSON.test(name));
    if (misnamed) throw new SetupError(`cases/${id}/${misnamed} is not read. Make it JSON, named case.json.`);
    return {};
  }
  const label = `cases/${id}/case.json`;
  let source: string;
  try {
    source = decodeText(readFileSync(join(dir, 'case.json')));
  } catch (error) {
    throw new SetupError(`${label}: ${messageOf(error)}`);
  }
  try {
    return parseCaseFile(source, label);
  } catch (error) {
    throw error instanceof RangeError ? new SetupError(`${label}: its values are nested too deeply.`) : error;
  }
}

/** Never throws for what a user wrote: a case that cannot be read has `invalid` set. */
export function readCase(folder: CaseFolder): Case {
  const { id, name, suite, dir, entries } = folder;
  let file: CaseFile = {};
  let invalid: string | null = null;
  try {
    file = readCaseFile(folder);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    invalid = error.message;
  }
  return {
    id,
    name,
    suite,
    dir,
    script: Array.isArray(entries) && entries.includes('run.sql') ? join(dir, 'run.sql') : null,
    description: file.description ?? null,
    params: file.params ?? {},
    tags: file.tags ?? [],
    timeoutMs: file.timeoutMs === undefined ? null : Math.ceil(file.timeoutMs),
    now: instantOf(file.now),
    expectError: file.expectError ?? null,
    invalid,
  };
}
