import { shortName } from '../../postgres/find-table.js';
import type { ChildOption, ChildRule, Taking } from '../export/evaluate-plan.js';
import { type Addition, withAdditions } from '../export/grow/addition.js';
import { spellAddition, spellChildRule, spellList, spellText } from '../export/grow/spell-plan.js';
import { ruleLine } from '../export/mask/rule-names.js';
import { sectionOfView } from './refreshed-views.js';
import type { Algorithm, ProposedLink, SuiteDraft } from './suite-draft.js';

const IDENTIFIER = /^[A-Za-z_$][\w$]*$/;
const LINE_BREAKS = /[\n\r\u2028\u2029]/g;
const WIDEST_LIST = 80;
export const RETURNED_SECTION = 'returned';

const indent = (lines: string[]) => lines.map((line) => (line === '' ? line : `  ${line}`));
const comment = (text: string) => `// ${text.replace(LINE_BREAKS, ' ')}`;
const spellKey = (name: string) => (IDENTIFIER.test(name) ? name : spellText(name));

/** Nothing, if it has no lines. */
function block(opening: string, lines: string[], closing: string): string[] {
  return lines.length === 0 ? [] : [opening, ...indent(lines), closing];
}

function spellRun(algorithm: Algorithm): string {
  if (algorithm.kind === 'sql') return `run: { sql: ${spellText(algorithm.sql)} },`;
  const cwd = algorithm.cwd === null ? '' : `, cwd: ${spellText(algorithm.cwd)}`;
  return `run: { command: ${spellText(algorithm.command)}${cwd}, clock: 'frozen' },`;
}

function spellWorld({ schema, algorithm, network, settings, locale }: SuiteDraft): string[] {
  const [onlyFile] = schema.length === 1 ? schema : [];
  const lines = [
    `schema: ${onlyFile ? spellText(onlyFile) : spellList(schema)},`,
    spellRun(algorithm),
    `network: ${spellList(network)},`,
  ];
  const pairs = Object.entries(settings).map(([name, value]) => `${spellKey(name)}: ${spellText(value)}`);
  if (pairs.length > 0 || locale !== null) lines.push(comment('As in the source.'));
  if (pairs.length > 0) lines.push(`settings: { ${pairs.join(', ')} },`);
  if (locale !== null) lines.push(`locale: ${spellText(locale)},`);
  return lines;
}

/** A section's name is also a key of `compare`, so a table's is that of its stage. */
function spellOutcome({ resultTables, resultViews, keepsReturned, compare }: SuiteDraft): string[] {
  const results = resultTables.map((table) => `${spellKey(table)}: { changesTo: ${spellText(table)} },`);
  results.push(...resultViews.map((id) => `${spellKey(sectionOfView(id))}: ${spellText(`table ${id}`)},`));
  if (keepsReturned) results.unshift(`${RETURNED_SECTION}: ({ returned }) => returned,`);
  const lines = ["stages: 'auto',", ...block('result: {', results, '},')];
  if (compare.length === 0) return lines;
  const entries = compare.map((entry) => `${entry},`);
  return [...lines, comment('These vary from run to run on the same rows.'), ...block('compare: {', entries, '},')];
}

function reasonFor(additions: Addition[], entry: ChildRule | Taking): string[] {
  const addition = additions.find((each) => (each.kind === 'child' ? each.rule : each.taking) === entry);
  return addition?.why ? [comment(addition.why)] : [];
}

function spellChildren(additions: Addition[], option: ChildOption, rules: ChildRule[]): string[] {
  const oneLine = rules.map(spellChildRule).join(', ');
  const hasComments = rules.some((rule) => reasonFor(additions, rule).length > 0);
  if (rules.length > 0 && !hasComments && oneLine.length <= WIDEST_LIST) return [`${option}: [${oneLine}],`];
  const lines = rules.flatMap((rule) => [...reasonFor(additions, rule), `${spellChildRule(rule)},`]);
  return block(`${option}: [`, lines, '],');
}

function spellParam(name: string): string {
  return IDENTIFIER.test(name) ? `params.${name}` : `params[${spellText(name)}]`;
}

function spellTake(additions: Addition[], taking: Taking, paramNames: string[]): string[] {
  const options = [
    ...spellChildren(additions, 'children', taking.children),
    ...spellChildren(additions, 'childrenOfParents', taking.childrenOfParents),
  ];
  const given = [spellText(taking.table)];
  if (taking.where !== null || options.length > 0) given.push(spellText(taking.where ?? 'true'));
  if (paramNames.length > 0 || options.length > 0) given.push(`[${paramNames.map(spellParam).join(', ')}]`);
  const call = `take(${given.join(', ')}`;
  return options.length === 0 ? [`${call});`] : block(`${call}, {`, options, '});');
}

function spellPlan({ seeds, additions, gaps }: SuiteDraft): string[] {
  const takings = withAdditions(seeds, additions);
  const asAdded = [...seeds, ...additions.flatMap((each) => (each.kind === 'take' ? [each.taking] : []))];
  const takes = takings.flatMap((taking, at) => [
    ...reasonFor(additions, asAdded[at] ?? taking),
    ...spellTake(additions, taking, seeds[at]?.paramNames ?? []),
  ]);
  const open = gaps.flatMap((gap) => [
    comment(`A gap: the algorithm reads ${shortName(gap.table)}, which has too many rows. Give this a condition.`),
    comment(spellAddition(gap, takings)),
  ]);
  const usesParams = seeds.some(({ paramNames }) => paramNames.length > 0);
  return block(`export: (take${usesParams ? ', params' : ''}) => {`, [...takes, ...open], '},');
}

function spellLink({ from, to, where, why }: ProposedLink): string[] {
  const condition = where === undefined ? '' : `, where: ${spellText(where)}`;
  return [comment(why), `{ from: ${spellText(from)}, to: ${spellText(to)}${condition} },`];
}

function spellMask({ kept, shouldKeep }: SuiteDraft): string[] {
  const lines = kept.map((name) => `${ruleLine(name, 'keep')},`);
  if (shouldKeep.length > 0) {
    lines.push(comment('Masking these changes the outcome. If they are not personal, keep them and export again.'));
    lines.push(...shouldKeep.map((name) => comment(`${ruleLine(name, 'keep')},`)));
  }
  return block('mask: {', lines, '},');
}

/** The text of a suite.ts. Without `typed` it imports nothing, for a folder from which goldstage cannot be found. */
export function spellSuite(draft: SuiteDraft, { typed }: { typed: boolean }): string {
  const keys = [
    ...spellWorld(draft),
    '',
    ...spellOutcome(draft),
    '',
    ...spellPlan(draft),
    ...block('links: [', draft.links.flatMap(spellLink), '],'),
    ...spellMask(draft),
  ];
  const lines = typed
    ? ["import { defineSuite } from 'goldstage';", '', ...block('export default defineSuite({', keys, '});')]
    : block('export default {', keys, '};');
  return `${lines.join('\n')}\n`;
}
