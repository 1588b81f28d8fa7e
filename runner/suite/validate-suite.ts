import type {
  CommandLine,
  RunDefinition,
  SchemaDefinition,
  StagesDefinition,
  SuiteDefinition,
  TapDefinition,
} from '../model/definition.js';
import type { ChangesResult, Command, Probe, Run, Schema, Suite, Tap } from '../model/suite.js';
import { SetupError } from '../system/errors.js';
import { describe, isObject, mistakesIn } from './shape.js';
import { suiteShape } from './suite-shape.js';
import { instantOf } from './time-shapes.js';

const DEFAULT_TIMEOUT_MS = 60_000;

/** Checks the default export of the suite file `label`. Throws one SetupError that lists every mistake. */
export function validateSuite(exported: unknown, label: string): Suite {
  if (!isObject(exported)) {
    const found = exported === undefined ? 'has no default export' : `exports ${describe(exported)}, not an object`;
    throw new SetupError(`${label} ${found}. Write: export default defineSuite({ run: … })`);
  }
  const mistakes = mistakesIn(exported, suiteShape);
  if (mistakes.length > 0) throw new SetupError(mistakes.map(({ message }) => `${label}: ${message}`).join('\n'));
  return withDefaults(exported as unknown as SuiteDefinition);
}

function withDefaults(definition: SuiteDefinition): Suite {
  const settings = Object.entries(definition.settings ?? {}).map(([name, value]) => [name, String(value)]);
  return {
    schema: definition.schema === undefined ? null : schemaOf(definition.schema),
    run: runOf(definition.run),
    results: definition.result === undefined ? null : resultsOf(definition.result),
    files: { ...definition.files },
    invariants: probesOf(definition.invariants ?? {}),
    ...stagesOf(definition.stages ?? {}),
    hasSetup: definition.setup !== undefined,
    hasTeardown: definition.teardown !== undefined,
    hasEnv: definition.env !== undefined,
    hasExport: definition.export !== undefined,
    freshProcess: definition.freshProcess ?? false,
    network: definition.network ? [...definition.network] : null,
    role: definition.role ?? null,
    locale: definition.locale ?? null,
    compare: Object.fromEntries(Object.entries(definition.compare ?? {}).map(([name, own]) => [name, given(own)])),
    now: instantOf(definition.now),
    timeoutMs: Math.ceil(definition.timeoutMs ?? DEFAULT_TIMEOUT_MS),
    postgres: definition.postgres ?? null,
    isolation: definition.isolation ?? 'auto',
    settings: Object.fromEntries(settings),
    foreignKeys: definition.foreignKeys ?? 'check',
    sequences: given(definition.sequences ?? {}),
    dateOrder: definition.dateOrder ?? null,
    skip: [...(definition.skip ?? [])],
    tsconfig: definition.tsconfig ?? null,
  };
}

/** Drops keys that are `undefined`, so that `in` and spreading treat them as omitted. */
function given<T extends object>(written: T): T {
  return Object.fromEntries(Object.entries(written).filter(([, value]) => value !== undefined)) as T;
}

/** With these flags `test` remembers where it last matched, and misses every other statement. */
function stateless(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
}

function commandOf(line: CommandLine): Command {
  return typeof line === 'string' ? line : [...line];
}

function schemaOf(written: SchemaDefinition): Schema {
  if (typeof written === 'string' || Symbol.iterator in written) return schemaOf({ files: written });
  const schema = given(written);
  if ('files' in schema) {
    const skip = schema.skip?.map(stateless) ?? [];
    return { kind: 'files', files: [schema.files].flat(), skip };
  }
  return { kind: 'command', command: commandOf(schema.command), inputs: [schema.inputs].flat() };
}

function runOf(written: RunDefinition): Run {
  if (typeof written === 'function') return { kind: 'function' };
  const run = given(written);
  if ('sql' in run) return { kind: 'sql', sql: run.sql };
  if ('file' in run) return { kind: 'file', file: run.file };
  return { kind: 'command', command: commandOf(run.command), cwd: run.cwd ?? null, clock: run.clock ?? 'real' };
}

function probeOf(name: string, written: unknown): Probe {
  return { name, sql: typeof written === 'string' ? written : null };
}

function probesOf(written: Record<string, unknown>): Probe[] {
  return Object.entries(written).map(([name, probe]) => probeOf(name, probe));
}

function resultsOf(written: NonNullable<SuiteDefinition['result']>): (Probe | ChangesResult)[] {
  return Object.entries(written).map(([name, result]) => {
    if (typeof result === 'object') return { name, changesTo: result.changesTo };
    return probeOf(name, result);
  });
}

type Stages = Pick<Suite, 'taps' | 'automaticStages' | 'callStages'>;

function stagesOf(written: StagesDefinition): Stages {
  if (written === 'auto') return stagesOf({ '*': {} });
  const stages: Stages = { taps: [], automaticStages: null, callStages: [] };
  for (const [stage, definition] of Object.entries(given(written))) {
    if ('calls' in definition) stages.callStages.push({ stage, routine: definition.calls });
    else if ('query' in definition) stages.taps.push(tapOf(stage, definition));
    else stages.automaticStages = { except: [...(definition.except ?? [])] };
  }
  return stages;
}

function tapOf(stage: string, written: TapDefinition): Tap {
  const tap = given(written);
  const common = { stage, query: tap.query, every: tap.every ?? false };
  if ('beforeWriteTo' in tap) return { ...common, when: 'before', on: 'write', table: tap.beforeWriteTo };
  if ('afterWriteTo' in tap) return { ...common, when: 'after', on: 'write', table: tap.afterWriteTo };
  if ('beforeStatement' in tap) {
    return { ...common, when: 'before', on: 'statement', pattern: stateless(tap.beforeStatement) };
  }
  return { ...common, when: 'after', on: 'statement', pattern: stateless(tap.afterStatement) };
}
