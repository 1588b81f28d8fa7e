import type { Runner, Variation } from '../../../run/runner-contract.js';
import { isRefusedReplacement } from '../../../sandbox/replacement.js';
import type { SqlError } from '../../../wire/sql-error.js';
import { stopAtDivergence } from '../first-divergence.js';
import type { Exposure, MutantRun } from '../mutant-source.js';
import type { SqlMutant } from './sql-mutant.js';
import { type CaseTrace, tracerOf } from './trace-cases.js';

/** Of the class of syntax and types, these tell of the state of the database instead: a right, or a table, is missing. */
const OF_STATE = ['42501', '42P01', '42P05', '42P06', '42P07', '42P03', '42710'];
const NOT_SUPPORTED = '0A000';

/** PL/pgSQL types a statement only when it first runs it, and a client's statement is seen no sooner. */
function isRefusal({ code, position, fields }: SqlError): boolean {
  const isRaisedByCode = fields.R === 'exec_stmt_raise';
  if (isRaisedByCode) return false;
  if (code.startsWith('42')) return !OF_STATE.includes(code);
  const pointsIntoText = position !== undefined || fields.p !== undefined;
  // A literal that does not fit its new type is a data exception, with a place in the statement.
  const isOfLiteral = code.startsWith('22') && pointsIntoText;
  return isOfLiteral || code === NOT_SUPPORTED;
}

/** All at once, as if the file had been edited. */
function together(plantings: SqlMutant['planting'][]): Variation {
  const variation: Variation = { replacements: plantings.flatMap(({ replacements = [] }) => replacements) };
  const editors = plantings.flatMap(({ editScript }) => editScript ?? []);
  const rewriters = plantings.flatMap(({ rewriteSent }) => rewriteSent ?? []);
  if (editors.length > 0) variation.editScript = (script) => editors.reduce((edited, edit) => edit(edited), script);
  if (rewriters.length > 0) {
    variation.rewriteSent = (sql) => rewriters.map((rewrite) => rewrite(sql)).find((text) => text !== sql) ?? sql;
  }
  return variation;
}

async function runPlanted(runner: Runner, trace: CaseTrace, variation: Variation): Promise<MutantRun> {
  let refusal: SqlError | undefined;
  const tracer = tracerOf({
    failed(error) {
      if (isRefusal(error) && !trace.errorCodes.has(error.code)) refusal ??= error;
    },
  });
  const stopAt = stopAtDivergence(trace.steady);
  const execution = await runner.execute(trace.steady.testCase, { ...variation, tracer, stopAt });
  const { failure } = execution;
  if (failure && isRefusedReplacement(failure)) return { kind: 'refused', reason: failure.message };
  if (refusal) return { kind: 'refused', reason: `${refusal.message} (${refusal.code})` };
  return { kind: 'ran', execution };
}

/** `usual` is what every run of the case needs. */
export function exposureTo(
  runner: Runner,
  plantings: SqlMutant['planting'][],
  trace: CaseTrace,
  usual: Variation,
): Exposure {
  const { steady } = trace;
  return {
    steady,
    run: (timeoutMs) => runPlanted(runner, trace, { ...usual, ...together(plantings), timeoutMs }),
    runUnchanged: (timeoutMs) => runner.execute(steady.testCase, { ...usual, timeoutMs }),
  };
}
