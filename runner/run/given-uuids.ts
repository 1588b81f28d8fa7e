import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import glob from 'fast-glob';
import { uuidsIn } from '../dumps/uuids.js';
import type { Value } from '../fixtures/datasets/collected.js';
import type { LoadPlan } from '../fixtures/plan.js';
import { batchesOf, type TableLoad } from '../fixtures/table-load.js';
import type { Project } from '../model/project.js';
import type { Template } from '../sandbox/templates.js';
import { readSchema } from '../schema/read-schema.js';
import { decodeText } from '../system/decode-text.js';
import type { Job } from './job.js';

/** A suite's schema is read once for all its cases. */
const ofSchemas = new WeakMap<Template, string[]>();

function uuidsInFiles(files: readonly string[]): string[] {
  return files.flatMap((file) => uuidsIn(decodeText(readFileSync(file))));
}

async function uuidsInSchema({ suite, database }: Job, { codeRoot }: Project): Promise<string[]> {
  if (!suite.schema || !database) return [];
  const known = ofSchemas.get(database.template);
  if (known) return known;
  const { files } = await readSchema(codeRoot, suite.schema);
  const found = uuidsInFiles(files);
  ofSchemas.set(database.template, found);
  return found;
}

function textsOfValue(value: Value): string[] {
  switch (value.kind) {
    case 'scalar':
      return [String(value.value)];
    case 'list':
      return value.items.flatMap(textsOfValue);
    case 'record':
      return value.entries.flatMap(([key, inner]) => [key, ...textsOfValue(inner)]);
    case 'reference':
      return [];
  }
}

async function* textsOfLoad(load: TableLoad): AsyncGenerator<string> {
  for await (const { data } of batchesOf(load)) yield data.toString();
}

/** What the fixtures spell. The loaded rows would not do: a default may have given them random ids. */
async function* textsOfPlan({ loads, datasets, scripts }: LoadPlan): AsyncGenerator<string> {
  for (const load of loads) yield* textsOfLoad(load);
  for (const { values } of datasets.flatMap(({ rows }) => rows)) yield* [...values.values()].flatMap(textsOfValue);
  for (const step of scripts.flatMap(({ steps }) => steps)) {
    const { sql, copyData = [] } = step.statement;
    yield sql;
    yield Buffer.from(copyData).toString();
    if (step.kind === 'rows') yield* textsOfLoad(step.load);
  }
}

/** The fixtures that only the algorithm reads. */
function plainFixtureFiles({ testCase, database }: Job): string[] {
  const folder = database ? 'fixtures/files' : 'fixtures';
  const folders = [testCase.suite.dir, testCase.dir].map((dir) => join(dir, folder));
  return folders.flatMap((cwd) => glob.sync('**', { cwd, absolute: true, dot: true }));
}

/** The UUIDs of a case's schema, fixtures and params. They are the same on every run, so `uuids` leaves them alone. */
export async function findGivenUuids(job: Job, project: Project): Promise<Set<string>> {
  const inParams = uuidsIn(JSON.stringify(job.testCase.params));
  const inSchema = await uuidsInSchema(job, project);
  const given = new Set([...inParams, ...inSchema, ...uuidsInFiles(plainFixtureFiles(job))]);
  if (!job.database) return given;
  for await (const text of textsOfPlan(job.database.plan)) {
    for (const uuid of uuidsIn(text)) given.add(uuid);
  }
  return given;
}
