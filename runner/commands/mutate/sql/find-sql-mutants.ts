import { isIdentifier, scan } from '../../../sql/scan.js';
import { groupBy } from '../../../system/group-by.js';
import { mutantKey } from '../mutant.js';
import type { MutantSearch, MutantSource, PlantableMutant } from '../mutant-source.js';
import type { SteadyCase } from '../steady-cases.js';
import { exposureTo } from './expose.js';
import { type MarkedObject, markObjects } from './marks.js';
import { ProjectTexts } from './project-texts.js';
import { isReached, schemaMutants } from './schema-mutants.js';
import { readMaterializedViewNames, readSchemaObjects } from './schema-objects.js';
import { scriptMutants } from './script-mutants.js';
import { sentMutants } from './sent-mutants.js';
import type { SqlMutant, SuiteSearch } from './sql-mutant.js';
import { type CaseTrace, traceCases } from './trace-cases.js';
import { UnreachedChanges } from './unreached-changes.js';

/** Their queries cannot be replaced without building the schema again. */
function warnOfMaterializedViews(
  { warn }: SuiteSearch,
  names: string[],
  marked: MarkedObject[],
  traces: CaseTrace[],
): void {
  if (names.length === 0) return;
  const reached = marked.filter((each) => isReached(each, traces));
  const code = [...reached.map(({ found }) => found.code), ...traces.flatMap(({ sent }) => [...sent])];
  const mentioned = new Set(code.flatMap((sql) => scan(sql).filter(isIdentifier)).map(({ text }) => text));
  const used = names.filter((name) => mentioned.has(name));
  if (used.length > 0) warn(`The queries of materialized views are not mutated: ${used.join(', ')}.`);
}

async function mutantsOfSuite(
  search: SuiteSearch,
  cases: SteadyCase[],
  unreached: UnreachedChanges,
): Promise<PlantableMutant[]> {
  const { runner, folder, scope } = search;
  const schema = await runner.withDatabase(folder, {}, async (session) => ({
    marked: markObjects(await readSchemaObjects(session)),
    materialized: await readMaterializedViewNames(session),
  }));
  const { traces, variation } = await traceCases(search, cases, schema.marked);
  warnOfMaterializedViews(search, schema.materialized, schema.marked, traces);
  await unreached.note(search, schema.marked, traces);

  const found = [
    ...(await schemaMutants(search, schema.marked, traces)),
    ...scriptMutants(search, traces),
    ...sentMutants(search, traces),
  ];
  const inScope = found.filter(({ mutant }) => scope.has(mutant));
  return Array.from(groupBy(inScope, ({ mutant }) => mutantKey(mutant)).values(), (twins) => {
    const plantings = twins.map(({ planting }) => planting);
    const reachedBy = new Set(twins.flatMap((twin) => twin.reachedBy));
    const reaching = traces.filter(({ steady }) => reachedBy.has(steady));
    const exposures = reaching.map((trace) => exposureTo(runner, plantings, trace, variation));
    return { mutant: (twins[0] as SqlMutant).mutant, exposures };
  });
}

/** The mutants of schemas, scripts and clients' statements. One that several suites reach is listed once. */
export async function findSqlMutants({ cases, ...search }: MutantSearch): Promise<PlantableMutant[]> {
  const texts = new ProjectTexts(search.runner.project.codeRoot);
  const withSchema = cases.filter(({ suite }) => suite.schema !== null);
  const unreached = new UnreachedChanges();
  const bySuite: PlantableMutant[][] = [];
  for (const own of groupBy(withSchema, ({ testCase }) => testCase.suite.name).values()) {
    const { testCase, suite } = own[0] as SteadyCase;
    bySuite.push(await mutantsOfSuite({ ...search, folder: testCase.suite, suite, texts }, own, unreached));
  }
  for (const warning of unreached.warnings()) search.warn(warning);
  return Array.from(groupBy(bySuite.flat(), ({ mutant }) => mutantKey(mutant)).values(), (twins) => ({
    mutant: (twins[0] as PlantableMutant).mutant,
    exposures: twins.flatMap(({ exposures }) => exposures),
  }));
}

export const sqlMutants: MutantSource = async (search, use) => use(await findSqlMutants(search));
