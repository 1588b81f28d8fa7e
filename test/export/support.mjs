import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { captureOnError } from '../../dist/commands/export/capture.js';
import { decodeCopy } from '../../dist/fixtures/copy-format.js';
import { scratchDir } from '../support/project.mjs';
import { plainServer } from '../support/server.mjs';

export async function production(script) {
  return (await plainServer()).createDatabase(script);
}

/** A case folder: `tables` is file stem → rows as objects, and `text` all that is on disk. */
export function readCase(dir) {
  const names = existsSync(join(dir, 'fixtures')) ? readdirSync(join(dir, 'fixtures')) : [];
  const texts = names.map((name) => readFileSync(join(dir, 'fixtures', name), 'utf8'));
  const objects = ({ columns, rows }) =>
    rows.map((row) => Object.fromEntries(columns.map((name, at) => [name, row[at]])));
  const tables = Object.fromEntries(
    names.map((name, at) => [name.replace(/\.copy$/, ''), objects(decodeCopy(texts[at]))]),
  );
  const settings = readFileSync(join(dir, 'case.json'), 'utf8');
  const column = (table, name) => (tables[table] ?? []).map((row) => row[name]);
  return { dir, tables, column, ...JSON.parse(settings), text: settings + texts.join('') };
}

/** The closure and the masking of `export`, without starting a runner. `said` is what the capture logged. */
export async function captured(source, plan, options = {}, call = () => {}) {
  const { into = scratchDir() } = options;
  const earlier = readdirSync(into);
  const bug = new Error('the bug');
  let said = '';
  const log = (message) => {
    said += message;
  };
  const failing = async () => {
    await call();
    throw bug;
  };
  await assert.rejects(
    captureOnError({ from: source.url, export: plan, into, log, ...options }, failing),
    (error) => error === bug,
  );
  const [name, ...more] = readdirSync(into).filter((each) => !earlier.includes(each));
  assert.deepEqual(more, []);
  return { said, written: name !== undefined, ...(name && readCase(join(into, name))) };
}

/** Loads a case into a new database, with every CHECK, length and unique index in force. */
export async function loaded(schema, { dir, said, written }) {
  assert.ok(written, said);
  const copies = readdirSync(join(dir, 'fixtures')).map((name) => {
    const [header, ...lines] = readFileSync(join(dir, 'fixtures', name), 'utf8').split('\n');
    return `copy ${name.replace(/\.copy$/, '')} (${header.replaceAll('\t', ', ')}) from stdin;\n${lines.join('\n')}\\.\n`;
  });
  return production(`${schema}; set session_replication_role = replica;\n${copies.join('')}`);
}
