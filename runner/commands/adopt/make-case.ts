import { bless } from '../../judge/bless.js';
import { readBaseline } from '../../judge/stored-files.js';
import type { Execution, Failure } from '../../model/execution.js';
import { runAgainst } from '../../run/reference/run-against.js';
import { SetupError } from '../../system/errors.js';
import { type Exported, exportCase } from '../export/export-case.js';
import { placeCase } from '../export/place-case.js';
import { type Proof, prove } from '../export/proof/prove.js';
import { type Adoption, reloadSuite } from './adoption.js';
import { quietWhatVaries } from './choose-outcome.js';
import { FIRST_CASE } from './workbench.js';

/** Whether the values of a column, a path or a param may stay in the clear. */
export type AskToKeep = (name: string) => Promise<boolean>;

/** The masked case on the workbench. */
export interface MaskedCase {
  exported: Exported;
  execution: Execution;
  proof: Proof;
}

/** By the suite's own text, as `export` will. */
async function exportFirst(adoption: Adoption): Promise<Exported> {
  const { runner, bench, source, params, now, signal, onProgress } = adoption;
  await reloadSuite(adoption);
  const place = placeCase(bench.project.casesRoot, `${bench.folder.name}/${FIRST_CASE}`, true);
  const maxRows = source.limit.rows;
  return exportCase(runner, { place, from: source.snapshot, params, now, force: true, maxRows, signal, onProgress });
}

async function exportAndProve(adoption: Adoption): Promise<MaskedCase> {
  const { runner, runs, bench, draft, onProgress } = adoption;
  draft.compare = [];
  draft.omitted = [];
  let exported = await exportFirst(adoption);
  onProgress('running the masked case');
  let execution = await runs.runMasked(runner, exported.testCase);
  if (!execution.failure && (await quietWhatVaries(adoption, exported.testCase, execution))) {
    exported = { ...exported, suite: await runner.suite(bench.folder) };
    execution = await runs.runMasked(runner, exported.testCase);
  }
  return { exported, execution, proof: await prove({ runner, runs, exported, onProgress }, execution) };
}

/** Masks the slice. What masking must keep is kept if a person agrees, and otherwise noted in the draft. */
export async function makeMaskedCase(adoption: Adoption, askToKeep: AskToKeep): Promise<MaskedCase> {
  const { draft } = adoption;
  for (;;) {
    const made = await exportAndProve(adoption);
    const culprits = made.proof.kind === 'changed' ? made.proof.culprits : [];
    const agreed: string[] = [];
    for (const name of culprits.filter((each) => !draft.shouldKeep.includes(each) && !draft.kept.includes(each))) {
      if (await askToKeep(name)) agreed.push(name);
    }
    draft.shouldKeep = culprits.filter((name) => !agreed.includes(name));
    if (agreed.length === 0) return made;
    draft.kept.push(...agreed);
  }
}

/** Blesses the case on the workbench as an update would. Gives the run that was blessed, or why there is none. */
export async function blessFirst(adoption: Adoption, { testCase }: Exported): Promise<Execution | Failure> {
  const { runner, bench, signal, warnings, unsettled } = adoption;
  const baseline = () => readBaseline(bench.project, testCase.id);
  const settled = await runAgainst(runner, testCase, { baseline, update: 'all', signal });
  const { execution } = settled.trial;
  if (execution.failure) return execution.failure;
  if (!settled.blessable) return { kind: 'exception', message: execution.warnings.join('\n'), thrown: null };

  const [fault] = bless(bench.project, settled.verdict, 'all').verdict.faults;
  if (fault) throw new SetupError(`${fault.message}\nNothing was written.`);
  (settled.unsteady ? unsettled : warnings).push(...execution.warnings);
  return execution;
}
