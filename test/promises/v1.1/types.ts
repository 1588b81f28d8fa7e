import type { RunContext, SuiteDefinition } from 'goldstage';
import { openProject, run } from 'goldstage/api';
import type { CaseReport, OpenProject, OpenProjectOptions, Problem, RunOptions, RunReport } from 'goldstage/api';
import type { CaptureOptions, ChildOptions } from 'goldstage/capture';

export const workDirOf = ({ workDir }: RunContext): string => workDir;
export const network: SuiteDefinition['network'] = ['rates.example.com:443', '/run/rates.sock'];

const child: ChildOptions = { table: 'rates', by: ['plan_id'], where: 'cents > $1', args: [0] };
export const capture: CaptureOptions = {
  from: undefined,
  into: 'captured',
  export: (take) => take('plans', 'true', [], { children: [child] }),
  maxConnections: 1,
  maxCases: 1,
};

const where: OpenProjectOptions = { root: '.', jobs: 1 };

export async function outliers(signal: AbortSignal, onCase: (entry: CaseReport) => void): Promise<string[]> {
  const options: RunOptions = { ...where, filters: ['bills'], update: false, signal, onCase };
  const report: RunReport = await run(options);
  return report.causes.flatMap((cause) => cause.outliers);
}

export async function origins(): Promise<string[]> {
  const project: OpenProject = await openProject(where);
  const problems: Problem[] = (await project.run(project.cases[0])).problems;
  await project.close();
  return problems.flatMap(({ origin = [] }) => origin.map(({ file, line }) => `${file}:${line}`));
}
