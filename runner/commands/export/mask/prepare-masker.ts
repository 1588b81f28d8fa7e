import type { Params } from '../../../model/definition.js';
import type { Column } from '../../../postgres/catalog.js';
import type { Taking } from '../evaluate-plan.js';
import type { Supplied } from '../leave-out-supplied.js';
import { type Field, stayKey, toFields } from './fields.js';
import { readForms } from './forms.js';
import { askFunctions, type CallRules } from './function-answers.js';
import type { KeyGroup } from './key-groups.js';
import type { ListedValues } from './listed-values.js';
import { createMasker, type Masker } from './masker.js';
import { createPseudonyms } from './pseudonyms.js';
import { type PublicValueSources, readPublicValues, sourceSchemaWarnings } from './public-values.js';
import type { Rules } from './read-rules.js';
import { repairChecks } from './repair-checks.js';
import { createSecret } from './secret.js';
import { refuseRulesOnSuppliedKeys } from './supplied-keys.js';
import { keptParamWarnings, type Survey, survey } from './survey.js';
import { traceParams } from './trace-params.js';

export interface MaskingJob extends PublicValueSources {
  takings: Taking[];
  supplied: Supplied;
  params: Params;
  rules: Rules;
  groups: Map<Column, KeyGroup>;
  callRules: CallRules;
  secret: string | undefined;
}

const SHORTEST_SECRET = 16;

function paramsField({ params, rules }: MaskingJob): Field {
  const json = JSON.stringify(params, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  return {
    name: 'params',
    unit: 'params',
    place: null,
    cells: [json],
    form: { kind: 'json' },
    rules: rules.params,
    group: null,
    listed: new Set(),
    keysKept: new Set(),
  };
}

function suppliedValues(supplied: Supplied): ListedValues {
  const columns = [...supplied.values()].flatMap((cells) => [...cells]);
  return new Map(columns.map(([column, cells]) => [column, cells.filter((cell) => cell !== null)]));
}

function secretWarnings(phrase: string | undefined): string[] {
  if (!phrase || phrase.length >= SHORTEST_SECRET) return [];
  return [`GOLDSTAGE_MASK_SECRET is short enough to guess. Use ${SHORTEST_SECRET} random characters or more.`];
}

/** Settles every pseudonym. It is the last step that needs the source. */
export async function prepareMasker(job: MaskingJob): Promise<Survey & { masker: Masker }> {
  const { snapshot, parts } = job;
  const types = parts.flatMap(({ table }) => table.columns.map(({ type }) => type));
  const forms = await readForms(snapshot, types);
  const publicValues = await readPublicValues(job);
  const supplied = suppliedValues(job.supplied);
  const fields = toFields({ ...job, forms, listed: publicValues.listed, supplied });
  refuseRulesOnSuppliedKeys(fields, job);
  const params = paramsField(job);

  const harmless = new Set([
    ...forms.enumLabels.map(stayKey),
    ...[...supplied.values()].flat().map(stayKey),
    ...fields.flatMap(({ listed, keysKept }) => [...listed, ...keysKept]),
  ]);
  const secret = createSecret(job.secret);
  const pseudonyms = createPseudonyms(secret);
  for (const value of harmless) pseudonyms.reserve(value);

  const surveyed = survey([...fields, params], pseudonyms);
  const answers = await askFunctions([...fields, params], job.callRules);
  const trace = traceParams({ ...job, params, fields, harmless });
  const masker = createMasker({ fields, params, trace, answers, pseudonyms, secret });
  const checksAreProjects = job.destination !== null;
  const brokenChecks = await repairChecks({ snapshot, parts, fields, masker, pseudonyms, checksAreProjects });
  const warnings = [
    ...surveyed.warnings,
    ...keptParamWarnings(params, masker.cell(params, 0)),
    ...sourceSchemaWarnings(fields, publicValues),
    ...brokenChecks,
    ...secretWarnings(job.secret),
  ];
  return { masker, actions: surveyed.actions, warnings };
}
