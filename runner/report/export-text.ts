import { ruleLine } from '../export/mask/rule-names.js';
import type { Proof } from '../export/proof/prove.js';
import type { Trial } from '../export/proof/try-case.js';
import type { TableSummary } from '../export/summarise.js';
import { type Execution, unexpectedFailure } from '../run/execution.js';
import type { Case } from '../suite/suite.js';
import { terminalLine, terminalText } from './terminal-text.js';

const rows = (count: number) => `${count} ${count === 1 ? 'row' : 'rows'}`;
const asText = (lines: string[]) => `${lines.map(terminalLine).join('\n')}\n`;

function describeTable({ name, rows: count, reasons, supplied, masked, kept }: TableSummary): string[] {
  const how = masked.map(({ column, actions }) =>
    actions.join() === 'text' ? column : `${column} (${actions.join(', ')})`,
  );
  return [
    `${name}: ${rows(count)}`,
    ...reasons.map(([reason, some]) => `  ${some} ${reason}`),
    ...(supplied > 0 ? [`  ${supplied} left out: the schema or the suite's fixtures supply them`] : []),
    ...(how.length > 0 ? [`  masked: ${how.join(', ')}`] : []),
    ...(kept.length > 0 ? [`  kept: ${kept.join(', ')}`] : []),
  ];
}

export function describeSlice({ id }: Case, tables: TableSummary[], warnings: string[]): string {
  return asText([
    ...tables.flatMap(describeTable),
    '',
    ...warnings.map((warning) => `warning: ${warning}`),
    `Wrote cases/${id} with ${rows(tables.reduce((sum, table) => sum + table.rows, 0))}.`,
  ]);
}

function describeRun(testCase: Case, execution: Execution): string[] {
  const { failure, violations } = execution;
  if (failure && !unexpectedFailure(testCase, execution)) return ['It loads, and ends in the error that it expects.'];
  if (!failure)
    return ['It loads and finishes.', ...violations.map(({ invariant }) => `It breaks the invariant "${invariant}".`)];
  const headline = failure.kind === 'setup' ? 'It does not load:' : 'It loads, and does not finish:';
  return [
    headline,
    ...terminalText(failure.message)
      .split('\n')
      .map((line) => `  ${line}`),
  ];
}

function describeProof(proof: Proof): string[] {
  if (proof.kind === 'unknown') return [`warning: Whether masking changed the outcome is not known: ${proof.why}.`];
  if (proof.kind === 'same') {
    const chance =
      'Part of its output varies from run to run on the same rows, and was not compared. See goldstage flaky.';
    return ['The unmasked rows give the same outcome.', ...(proof.unsteady ? [chance] : [])];
  }
  const headline = `Masking changed the outcome. The first difference: ${proof.where}.`;
  if (proof.culprits.length === 0) return [headline, 'No set of columns was found that restores it.'];
  return [
    headline,
    "If these values are not personal, add to the suite's mask, and export again with --force:",
    ...proof.culprits.map((unit) => `  ${ruleLine(unit, 'keep')},`),
  ];
}

export function describeTrial(testCase: Case, { execution, proof }: Trial): string {
  const sound = !execution.failure && execution.violations.length === 0;
  const id = /^[\w./-]+$/.test(testCase.id) ? testCase.id : `'${testCase.id.replaceAll("'", "'\\''")}'`;
  const next = sound ? `To bless it: npx goldstage --update ${id}` : `To run it: npx goldstage ${id}`;
  return asText([
    ...describeRun(testCase, execution),
    ...describeProof(proof),
    ...(proof.kind === 'changed' ? [] : [next]),
  ]);
}
