export type { CaseReport, Problem, RunReport } from '../model/report.js';
export { openProject } from './open-project.js';
export type { OpenProject, OpenProjectOptions, RunOptions } from './public-types.js';
export { run } from './run.js';
