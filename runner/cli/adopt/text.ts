import type { AdoptResult } from '../../commands/adopt/adopt.js';
import { sectionOfView } from '../../commands/adopt/refreshed-views.js';
import type { SuiteDraft } from '../../commands/adopt/suite-draft.js';
import { FIRST_CASE } from '../../commands/adopt/workbench.js';
import { ruleLine } from '../../commands/export/mask/rule-names.js';
import type { TableSummary } from '../../commands/export/summarise.js';
import { shortName } from '../../postgres/find-table.js';
import { shellWord } from '../../report/next-command.js';
import { plural } from '../../system/plural.js';
import { countReason } from '../export/count-reason.js';

/** As the advice does that follows a connection which the fence stopped. */
const NAMES_NETWORK = /\bnetwork\b/;
const HOW_TO_ALLOW = 'There is no suite to edit yet. To let an address through, run this again with --allow HOST:PORT.';
const ONLY_THE_SLICE =
  'It was not compared with a run on the whole source. If the algorithm also looks at other rows, name them with --take.';

function section(heading: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : ['', heading, ...lines.map((line) => `  ${line}`)];
}

function describeTable({ name, rows, reasons, masked }: TableSummary, { additions }: SuiteDraft): string[] {
  const ways = reasons.length > 1 ? reasons.map(countReason) : reasons.map(([reason]) => reason);
  const choices = additions.filter(({ table }) => shortName(table) === name).flatMap(({ why }) => why ?? []);
  const lines = [`${name}: ${plural(rows, 'row')}, ${ways.join(', ')}`, ...choices.map((why) => `  ${why}`)];
  if (masked.length > 0) lines.push(`  masked: ${masked.map(({ column }) => column).join(', ')}`);
  return lines;
}

function describeTaken({ tables, draft }: AdoptResult): string[] {
  const lines = tables.flatMap((table) => describeTable(table, draft));
  const planned = new Set(draft.additions.map(({ table }) => shortName(table)));
  const empty = [...planned].filter((name) => !tables.some((table) => table.name === name));
  if (empty.length > 0) lines.push(`in the plan, with no rows this time: ${empty.join(', ')}`);
  const links = draft.links.map(
    ({ from, to, where, why }) => `${from} → ${to}${where ? ` where ${where}` : ''}. ${why}`,
  );
  return [...section('Took', lines), ...section('Proposed links', links)];
}

function describeMasking({ proof, draft, ending }: AdoptResult): string[] {
  if (proof.kind !== 'changed') return [];
  const headline = `Masking changed the outcome, so the case does not answer as the source does. The first difference: ${proof.where}.`;
  if (draft.shouldKeep.length === 0) return [headline, 'No set of columns was found that restores it.'];
  if (ending.kind === 'failed') {
    const flags = draft.shouldKeep.map((name) => `--keep ${shellWord(name)}`);
    return [headline, `If these values are not personal, run this again with: ${flags.join(' ')}`];
  }
  const lines = draft.shouldKeep.map((name) => `  ${ruleLine(name, 'keep')},`);
  return [headline, 'If these values are not personal, uncomment in the mask:', ...lines];
}

function describeUnsettled(result: AdoptResult): string[] {
  const cure =
    result.ending.kind === 'blessed' ? 'Give its line in the plan a condition.' : 'Name its rows with --take.';
  const gaps = result.draft.gaps.map(
    ({ table }) => `A gap: the algorithm reads ${shortName(table)}, which has too many rows to take. ${cure}`,
  );
  return [...gaps, ...describeMasking(result), ...result.unsettled.flatMap((text) => text.split('\n'))];
}

function describeWarnings({ warnings, proof, draft }: AdoptResult): string[] {
  const unknown = proof.kind === 'unknown' ? [`Whether masking changed the outcome is not known: ${proof.why}.`] : [];
  const all = [...warnings, ...warningOfOmitted(draft), ...unknown];
  return all.length === 0 ? [] : ['', ...all.flatMap((warning) => `warning: ${warning}`.split('\n'))];
}

function describeResult({ resultTables, resultViews, keepsReturned, algorithm }: SuiteDraft): string {
  const given = algorithm.kind === 'sql' ? 'the rows returned' : 'what the command prints';
  const parts: string[] = [];
  if (resultTables.length > 0) parts.push(`the changes to ${resultTables.join(', ')}`);
  if (resultViews.length > 0) parts.push(`the rows of ${resultViews.map(sectionOfView).join(', ')}`);
  if (parts.length === 0 || keepsReturned) parts.unshift(given);
  return parts.join(', and ');
}

function warningOfOmitted({ omitted }: SuiteDraft): string[] {
  if (omitted.length === 0) return [];
  const cure = 'If only a part varies, seed it, or put scrub in the place of omit.';
  return [`No change will be seen in ${omitted.join(', ')}: the suite leaves out what varies from run to run. ${cure}`];
}

function nextCommands(suite: string, paramNames: string[], isSettled: boolean): string[] {
  const params = paramNames.map((name) => ` --param ${shellWord(name)}=…`).join('');
  const exportAs = (name: string) => `npx goldstage export ${shellWord(`${suite}/${name}`)} --from URL${params}`;
  if (isSettled) return [`To run it: npx goldstage ${shellWord(suite)}`, `To add a case: ${exportAs('second')}`];
  return [
    `Once that is settled in suite.ts: ${exportAs(FIRST_CASE)} --force`,
    `Then bless it: npx goldstage --update ${shellWord(suite)}`,
  ];
}

export function describeAdoption(suite: string, paramNames: string[], result: AdoptResult): string[] {
  const { ending, draft } = result;
  const unsettled = describeUnsettled(result);
  const open = [...section('Not settled', unsettled), ...describeWarnings(result)];
  if (ending.kind === 'failed') {
    const failure = section('The algorithm does not finish on the masked rows', ending.failure.message.split('\n'));
    if (NAMES_NETWORK.test(ending.failure.message)) failure.push('', HOW_TO_ALLOW);
    return [...describeTaken(result), ...failure, ...open, '', 'Nothing was written.'].slice(1);
  }
  return [
    ...describeTaken(result),
    '',
    `Stages: ${ending.stages.join(', ') || 'none'}`,
    `Result: ${describeResult(draft)}`,
    ...open,
    '',
    `Wrote cases/${suite}/suite.ts and the blessed case ${suite}/${FIRST_CASE}. Read them before you commit them.`,
    ONLY_THE_SLICE,
    ...nextCommands(suite, paramNames, unsettled.length === 0),
  ].slice(1);
}
