import { basename } from 'node:path';
import type { Project } from '../../../model/project.js';
import type { SuiteFolder } from '../../../model/suite.js';
import { findCases } from '../../../suite/find-cases.js';
import { UsageError } from '../../../system/errors.js';
import { suggest } from '../../../system/suggest.js';

/** A suite by its name or its folder's path. It need have no case yet. */
export function findSuiteFolder({ casesRoot }: Project, written: string): SuiteFolder {
  const { suites } = findCases(casesRoot);
  const wanted = basename(written);
  const folder = suites.find(({ name }) => name === wanted);
  if (folder) return folder;
  const names = suites.map(({ name }) => name);
  throw new UsageError(`With --each, name a suite: there is none called "${wanted}".${suggest(wanted, names)}`);
}
