import type { PlanCheck } from '../../commands/export/check-plan.js';
import type { ExportResult } from '../../commands/export/export-and-try.js';
import type { LeftOut } from '../../commands/export/grow/find-left-out.js';
import { ruleLine } from '../../commands/export/mask/rule-names.js';
import type { Proof } from '../../commands/export/proof/prove.js';
import type { FilesLeft } from '../../commands/export/proof/separate-runs.js';
import type { TableSummary } from '../../commands/export/summarise.js';
import { type Execution, unexpectedFailure } from '../../model/execution.js';
import type { Case } from '../../model/suite.js';
import { shellWord } from '../../report/next-command.js';
import { sumOf } from '../../system/sum-of.js';
import { terminalLine, terminalText } from '../../system/terminal-text.js';
import { countReason } from './count-reason.js';

const VARIES = 'Part of its output varies from run to run on the same rows, and was not compared. See goldstage flaky.';

const WRITTEN_UNMASKED =
  "These files were written during the run on the unmasked rows, and may hold clear values. Delete them, and list them in the suite's files:";
const WRITTEN_MASKED_ONLY =
  "Only the masked run wrote these files. If they cache rows, the check on masking was blind: delete them, and list them in the suite's files:";

const rows = (count: number) => `${count} ${count === 1 ? 'row' : 'rows'}`;
const asText = (lines: string[]) => `${lines.map(terminalLine).join('\n')}\n`;

function describeMasked({ column, actions }: TableSummary['masked'][number]): string {
  const how = actions.join(', ');
  return how === 'text' ? column : `${column} (${how})`;
}

function describeTable({ name, rows: count, reasons, supplied, masked, kept }: TableSummary): string[] {
  const lines = [`${name}: ${rows(count)}`];
  for (const reason of reasons) lines.push(`  ${countReason(reason)}`);
  if (supplied > 0) lines.push(`  ${supplied} left out: the schema or the suite's fixtures supply them`);
  if (masked.length > 0) lines.push(`  masked: ${masked.map(describeMasked).join(', ')}`);
  if (kept.length > 0) lines.push(`  kept: ${kept.join(', ')}`);
  return lines;
}

export function describeSlice({ id }: Case, tables: TableSummary[], warnings: string[]): string {
  const total = sumOf(tables, ({ rows }) => rows);
  return asText([
    ...tables.flatMap(describeTable),
    '',
    ...warnings.map((warning) => `warning: ${warning}`),
    `Wrote cases/${id} with ${rows(total)}.`,
  ]);
}

function fileWarning(warning: string, files: string[]): string[] {
  return files.length === 0 ? [] : [`warning: ${warning}`, ...files.map((file) => `  ${file}`)];
}

export function describeFilesLeft({ unmasked, maskedOnly }: FilesLeft): string {
  const lines = [...fileWarning(WRITTEN_UNMASKED, unmasked), ...fileWarning(WRITTEN_MASKED_ONLY, maskedOnly)];
  return lines.length === 0 ? '' : asText(lines);
}

function describeRun(testCase: Case, execution: Execution): string[] {
  const { failure, violations } = execution;
  if (!failure) {
    const broken = violations.map(({ invariant }) => `It breaks the invariant "${invariant}".`);
    return ['It loads and finishes.', ...broken];
  }
  if (!unexpectedFailure(testCase, execution)) return ['It loads, and ends in the error that it expects.'];
  const headline = failure.kind === 'setup' ? 'It does not load:' : 'It loads, and does not finish:';
  const message = terminalText(failure.message).split('\n');
  return [headline, ...message.map((line) => `  ${line}`)];
}

function describeProof(proof: Proof): string[] {
  if (proof.kind === 'unknown') return [`warning: Whether masking changed the outcome is not known: ${proof.why}.`];
  if (proof.kind === 'same') {
    const same = 'The unmasked rows give the same outcome. It was not compared with a run on the whole source.';
    return proof.unsteady ? [same, VARIES] : [same];
  }
  const headline = `Masking changed the outcome. The first difference: ${proof.where}.`;
  if (proof.culprits.length === 0) return [headline, 'No set of columns was found that restores it.'];
  return [
    headline,
    "If these values are not personal, add to the suite's mask, and export again with --force:",
    ...proof.culprits.map((unit) => `  ${ruleLine(unit, 'keep')},`),
  ];
}

function describeLeftOut({ table, lines, large }: LeftOut): string[] {
  const headline = `warning: The algorithm reads ${table}, of which the case has no row and the source has some.`;
  if (lines.length === 0) return [`${headline} They come as parents of the rows above.`];
  const advice = `Add to the plan${large ? ', with a condition since they are many' : ''}, and export again with --force:`;
  return [`${headline} ${advice}`, ...lines.map((line) => `  ${line}`)];
}

function describePlan(plan: PlanCheck): string[] {
  if (plan.kind === 'checked') return plan.leftOut.flatMap(describeLeftOut);
  return `warning: Whether the plan leaves out a table that is read is not known. ${plan.why}`.split('\n');
}

/** A text as one word of a command that is printed for a person to type. */

function nextStep({ id }: Case, { failure, violations }: Execution): string {
  const word = shellWord(id);
  const canBeBlessed = !failure && violations.length === 0;
  return canBeBlessed ? `To bless it: npx goldstage --update ${word}` : `To run it: npx goldstage ${word}`;
}

export function describeTrial(testCase: Case, { execution, proof, plan }: ExportResult): string {
  const lines = [...describeRun(testCase, execution), ...describeProof(proof)];
  if (execution.failure?.kind !== 'setup') lines.push(...describePlan(plan));
  const lacksRows = plan.kind === 'checked' && plan.leftOut.length > 0;
  if (proof.kind !== 'changed' && !lacksRows) lines.push(nextStep(testCase, execution));
  return asText(lines);
}
