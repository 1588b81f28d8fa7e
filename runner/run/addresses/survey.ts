import { dirname, sep } from 'node:path';
import type { Project } from '../../model/project.js';
import { remember } from '../../system/remember.js';
import { type Assignment, inheritedAssignments, readEnvFile } from './env-files.js';
import { envFilesAbove, envFilesFrom, envFilesIn } from './find-env-files.js';

/** The variables that a program may come by. */
export interface VariableSurvey {
  /** The root, after the folders that a suite's commands start in. */
  homes: string[];
  /** Those that are most likely to count come first: inherited ones, then those of the nearest files. */
  assignments: Assignment[];
}

/** The lanes of a project share these. */
const surveys = new WeakMap<Project, Map<string, VariableSurvey>>();

function takeSurvey({ environment }: Project, homes: string[]): VariableSurvey {
  const files = new Set([
    ...homes.flatMap(envFilesIn),
    ...homes.flatMap(envFilesFrom),
    ...homes.flatMap(envFilesAbove),
  ]);
  return { homes, assignments: [...inheritedAssignments(environment), ...[...files].flatMap(readEnvFile)] };
}

export function surveyOf(project: Project, workingDirs: string[]): VariableSurvey {
  const homes = [...new Set([...workingDirs, project.codeRoot])];
  const known = surveys.get(project) ?? new Map<string, VariableSurvey>();
  surveys.set(project, known);
  return remember(known, JSON.stringify(homes), () => takeSurvey(project, homes));
}

/** For when the project's files have changed. */
export function forgetSurveys(project: Project): void {
  surveys.delete(project);
}

export function isInsideHomes({ file }: Assignment, { homes }: VariableSurvey): boolean {
  return file === null || homes.some((home) => file.startsWith(home + sep));
}

/** False for a file deep below, which is more likely another program's. */
export function isNearHomes({ file }: Assignment, { homes }: VariableSurvey): boolean {
  if (file === null) return true;
  const dir = dirname(file);
  return homes.some((home) => dirname(dir) === home || (home + sep).startsWith(dir + sep));
}
