import { stageNameProblem } from '../dumps/stage-name.js';
import type { CompareOptions, SuiteDefinition } from '../model/definition.js';
import { parseAddress } from '../system/network-address.js';
import {
  anyNumber,
  anyText,
  callable,
  either,
  exactlyOne,
  flag,
  isObject,
  listOf,
  mistake,
  mistakesIn,
  named,
  number,
  onlyWith,
  type Path,
  pattern,
  type Rule,
  record,
  required,
  type Shape,
  text,
  word,
} from './shape.js';
import { instant, timeout } from './time-shapes.js';

const sql = text('SQL');
const margin = number('a number that is 0 or more', (value) => value >= 0);
const columns = listOf(anyText, 'a list of column names');
const paths = either(text('a path'), listOf(text('a path'), 'a list of paths', 1));
const command = either(text('a shell string'), listOf(anyText, 'a list of a program and its arguments', 1));

const schema = either(
  text('a path'),
  listOf(text('a path'), 'a list of paths', 1),
  record(
    { files: paths, skip: listOf(pattern, 'a list of regular expressions'), command, inputs: paths },
    exactlyOne('files', 'command'),
    onlyWith('skip', 'files'),
    onlyWith('inputs', 'command'),
    onlyWith('command', 'inputs'),
  ),
);

const run: Shape = {
  ...either(
    callable,
    record(
      { sql, file: text('a path'), command, cwd: text('a path'), clock: word('frozen') },
      exactlyOne('sql', 'file', 'command'),
      onlyWith('cwd', 'command'),
      onlyWith('clock', 'command'),
    ),
  ),
  expected: 'a function, { sql }, { file } or { command }',
};

const table = text("a table's name");
const moments = { beforeWriteTo: table, afterWriteTo: table, beforeStatement: pattern, afterStatement: pattern };
const tap = record({ query: sql, every: flag, ...moments }, required('query'), exactlyOne(...Object.keys(moments)));

const calls = record({ calls: text("a routine's name") }, required('calls'));
const automaticStages = record({ except: listOf(table, "a list of tables' names") });
const changes: Shape = { ...record({ changesTo: table }, required('changesTo')), expected: '{ changesTo }' };

const namedStage: Shape = {
  ...tap,
  within: (stage: Record<string, unknown>, path) => mistakesIn(stage, 'calls' in stage ? calls : tap, path),
};

const stagesByName: Shape = {
  expected: 'an object',
  fits: isObject,
  within({ '*': everyTable, ...others }: Record<string, unknown>, path) {
    const ofOthers = mistakesIn(others, named(namedStage, stageNameProblem), path);
    if (everyTable === undefined) return ofOthers;
    return [...mistakesIn(everyTable, automaticStages, [...path, '*']), ...ofOthers];
  },
};

const replacement: Shape = {
  expected: "a pair of a pattern and its replacement, such as [/\\d+ ms/g, 'N ms']",
  fits: (value) =>
    Array.isArray(value) &&
    value.length === 2 &&
    (pattern.fits(value[0]) || (anyText.fits(value[0]) && value[0] !== '')) &&
    anyText.fits(value[1]),
};

const compareOptions = record({
  ordered: flag,
  key: columns,
  tolerance: named(either(margin, record({ relative: margin }, required('relative')))),
  omit: columns,
  relabel: columns,
  uuids: flag,
  scrub: listOf(replacement, 'a list of pairs'),
} satisfies Record<keyof CompareOptions, Shape>);

const address: Shape = {
  expected: "a host and a port, such as '127.0.0.1:6379', or the absolute path of a Unix socket",
  fits: (value) => typeof value === 'string' && parseAddress(value) !== null,
};

const link = record({ from: text('table(columns)'), to: text('table(columns)'), where: sql }, required('from', 'to'));

/** A result's name is a heading in the golden file, and must read back the same. */
function resultNameProblem(name: string): string | null {
  if (name !== '' && name === name.trim() && !/[\p{Cc}\u2028\u2029]/u.test(name)) return null;
  return `the name ${JSON.stringify(name)} must be one line of text, with no white space at its ends.`;
}

function variableNameProblem(name: string): string | null {
  return /^[^=\0]+$/.test(name) ? null : `${JSON.stringify(name)} cannot be the name of an environment variable.`;
}

const sqlNeedsSchema: Rule = (suite) => {
  if (suite.schema !== undefined) return [];
  const entriesOf = (key: string) => (isObject(suite[key]) ? Object.entries(suite[key]) : []);
  const where = (key: string, usesSql: (name: string, value: unknown) => boolean): Path[] =>
    entriesOf(key).flatMap(([name, value]) => (value !== undefined && usesSql(name, value) ? [[key, name]] : []));
  const users = [
    ...where('run', (name) => name === 'sql' || name === 'file'),
    ...where('result', (_, value) => typeof value === 'string' || isObject(value)),
    ...where('invariants', (_, value) => typeof value === 'string'),
    ...where('stages', () => true),
  ];
  if (suite.stages === 'auto') users.push(['stages']);
  return users.map((path) => mistake(path, 'is SQL, but a suite without schema has no database. Add schema.'));
};

/** Without `result`, what `run` gave stands beside the files as the section "result". */
const sectionsHaveOwnNames: Rule = ({ result, files }) => {
  if (!isObject(files)) return [];
  const taken = isObject(result) ? Object.keys(result) : ['result'];
  const repeated = Object.keys(files).filter((name) => taken.includes(name));
  return repeated.map((name) => mistake(['files', name], 'has the name of a result. Give it another.'));
};

export const suiteShape = record(
  {
    schema,
    run,
    result: named(either(sql, callable, changes), resultNameProblem),
    files: named(text('a path or a glob'), resultNameProblem),
    invariants: named(either(sql, callable)),
    stages: either(word('auto'), stagesByName),
    setup: callable,
    teardown: callable,
    freshProcess: flag,
    role: text("a role's name"),
    locale: text("a locale such as 'en-US'"),
    compare: named(compareOptions),
    env: either(named(either(anyText, anyNumber), variableNameProblem), callable),
    network: listOf(address, 'a list of addresses'),
    now: instant,
    timeoutMs: timeout,
    postgres: number('a major version such as 16', (value) => Number.isInteger(value) && value >= 10 && value < 100),
    isolation: word('auto', 'transaction', 'database'),
    settings: named(either(anyText, anyNumber, flag)),
    foreignKeys: word('check', 'off'),
    sequences: named(listOf(text("'table.column'"), "a list such as ['doc.id']", 1)),
    dateOrder: word('dmy', 'mdy'),
    skip: listOf(anyText, "a list of sections' names"),
    tsconfig: text('a path'),
    export: callable,
    links: either(named(text("'table.column'")), listOf(link, 'a list of { from, to }')),
    mask: named(either(word('keep', 'null', 'text', 'name', 'email', 'shift'), callable)),
  } satisfies Record<keyof SuiteDefinition, Shape>,
  required('run'),
  sqlNeedsSchema,
  sectionsHaveOwnNames,
);
