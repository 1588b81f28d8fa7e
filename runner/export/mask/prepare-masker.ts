import type { Column } from '../../postgres/catalog.js';
import type { Params } from '../../suite/definition.js';
import type { Taking } from '../evaluate-plan.js';
import type { Supplied } from '../leave-out-supplied.js';
import type { Part } from '../slice.js';
import type { Layout } from '../source/layout.js';
import type { Reference } from '../source/references.js';
import type { Snapshot } from '../source/snapshot.js';
import { type Field, stayKey, toFields } from './fields.js';
import { readForms } from './forms.js';
import { askFunctions, type CallRules } from './function-answers.js';
import type { KeyGroup } from './key-groups.js';
import { readListedValues } from './listed-values.js';
import { createMasker, type Masker } from './masker.js';
import { createPseudonyms } from './pseudonyms.js';
import type { Rules } from './read-rules.js';
import { repairChecks } from './repair-checks.js';
import { createSecret } from './secret.js';
import { type Survey, survey } from './survey.js';
import { traceParams } from './trace-params.js';

export interface MaskingJob {
  snapshot: Snapshot;
  layout: Layout;
  references: Reference[];
  takings: Taking[];
  parts: Part[];
  supplied: Supplied;
  params: Params;
  rules: Rules;
  groups: Map<Column, KeyGroup>;
  callRules: CallRules;
}

const SHORTEST_SECRET = 16;

function paramsField({ params, rules }: MaskingJob): Field {
  const json = JSON.stringify(params, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  const form = { kind: 'json' } as const;
  return {
    name: 'params',
    unit: 'params',
    place: null,
    cells: [json],
    form,
    rules: rules.params,
    group: null,
    stays: new Set(),
  };
}

/** Settles every pseudonym. It is the last step that needs the source. */
export async function prepareMasker(job: MaskingJob): Promise<Survey & { masker: Masker }> {
  const { snapshot, layout, references, parts, supplied, groups } = job;
  const phrase = process.env.GOLDSTAGE_MASK_SECRET;
  const secret = createSecret(phrase);
  const pseudonyms = createPseudonyms(secret);
  const tables = parts.map(({ table }) => table);
  const forms = await readForms(
    snapshot,
    tables.flatMap(({ columns }) => columns.map(({ type }) => type)),
  );

  const known = await readListedValues(snapshot, layout, references, tables);
  const harmless = new Set(forms.enumLabels.map(stayKey));
  for (const [column, cells] of [...supplied.values()].flatMap((each) => [...each])) {
    const values = cells.filter((cell) => cell !== null);
    for (const value of values) harmless.add(stayKey(value));
    if (groups.has(column)) known.set(column, [...(known.get(column) ?? []), ...values]);
  }
  const [fields, params] = [toFields({ ...job, forms, known }), paramsField(job)];
  for (const { stays } of fields) for (const value of stays) harmless.add(value);
  for (const value of harmless) pseudonyms.reserve(value);

  const { actions, warnings } = survey([...fields, params], pseudonyms);
  const answers = await askFunctions([...fields, params], job.callRules);
  const trace = traceParams({ ...job, params, fields, harmless });
  const masker = createMasker({ fields, params, trace, answers, pseudonyms, secret });
  warnings.push(...(await repairChecks(snapshot, parts, fields, masker, pseudonyms)));
  if (phrase && phrase.length < SHORTEST_SECRET)
    warnings.push(`GOLDSTAGE_MASK_SECRET is short enough to guess. Use ${SHORTEST_SECRET} random characters or more.`);
  return { masker, actions, warnings };
}
