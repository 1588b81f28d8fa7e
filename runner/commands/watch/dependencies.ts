import { basename } from 'node:path';
import type { Case, SuiteFolder } from '../../model/suite.js';
import type { Runner } from '../../run/runner-contract.js';
import { isSuiteFile } from '../../suite/find-cases.js';
import { labelOf } from '../../system/label-of.js';
import { remember } from '../../system/remember.js';
import { caseInputs } from './case-inputs.js';
import { EDITOR_LITTER, Inputs } from './inputs.js';
import { namesOf } from './links.js';
import { mayBeIncluded } from './script-files.js';
import { SuiteInputs, type SuitePart } from './suite-inputs.js';

/** What some saved files call for. */
export interface Impact {
  cases: Case[];
  /** The saved files that matter to them. */
  causes: string[];
  /** What the runner holds that is now out of date. */
  stale: 'code' | 'schemas' | null;
}

/** Where a path lies under `cases/` or `golden/`. */
type Place =
  | { kind: 'elsewhere' }
  /** Either of those two folders itself. */
  | { kind: 'all' }
  | { kind: 'suite file'; suite: string }
  | { kind: 'suite folder' | 'suite fixtures'; suite: string }
  | { kind: 'case'; id: string; suite: string; inFixtures: boolean };

const MODULE = /\.[cm]?[jt]sx?$/;
const CONFIGURATION = /^(?:\.env[^/]*|package(?:-lock)?\.json|tsconfig[^/]*\.json)$/;
/** Caches, and what goldstage keeps for a run. */
const NEVER_AN_INPUT = /[\\/](?:\.cache|\.git|\.goldstage|goldstage-\w{6}-\d+-\w+)[\\/]/;
/** The system's own files, and the cache that every tsx on the machine writes to. */
const OF_THE_MACHINE = /^\/(?:proc|sys|dev(?!\/shm))\/|[\\/]tsx-[\w-]+(?:[\\/][^\\/]*)?$/;

function placeOf(label: string): Place {
  const [top, suite, name, inner] = label.split('/');
  if (top !== 'cases' && top !== 'golden') return { kind: 'elsewhere' };
  if (suite === undefined) return { kind: 'all' };
  if (name === undefined) return { kind: 'suite folder', suite };
  if (top === 'golden') return { kind: 'case', id: `${suite}/${basename(name, '.txt')}`, suite, inFixtures: false };
  if (isSuiteFile(name)) return { kind: 'suite file', suite };
  if (name === 'fixtures') return { kind: 'suite fixtures', suite };
  return { kind: 'case', id: `${suite}/${name}`, suite, inFixtures: inner === 'fixtures' };
}

function belongsTo(place: Place, { id, suite }: Case): boolean {
  if (place.kind === 'suite folder' || place.kind === 'suite fixtures') return place.suite === suite.name;
  if (place.kind === 'case') return place.id === id;
  return place.kind === 'all';
}

function staleAfter(parts: Set<SuitePart>): Impact['stale'] {
  if (parts.has('code')) return 'code';
  return parts.has('schema') ? 'schemas' : null;
}

/** Which cases depend on which files. Paths are absolute. */
export class Dependencies {
  /** By suite: what its code has imported, read or listed. */
  private readonly opened = new Map<string, Inputs>();
  /** The suites' own output, which must not start a round even if they read it too. */
  private readonly written = new Set<string>();
  private readonly ofSuite = new Map<string, SuiteInputs>();
  private readonly ofCase = new Map<string, Inputs>();
  /** The cases with a script whose includes are not known. */
  private readonly broken = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly watch: (path: string) => void,
  ) {}

  noteOpened(suiteName: string, path: string, toWrite: boolean): void {
    const isInProject = path.startsWith(this.root);
    if (NEVER_AN_INPUT.test(isInProject ? path.slice(this.root.length) : path)) return;
    if (!isInProject && OF_THE_MACHINE.test(path)) return;
    if (toWrite) {
      for (const name of namesOf(path)) this.written.add(name);
      return;
    }
    remember(this.opened, suiteName, () => new Inputs(this.watch)).add(path);
  }

  /** Call it with the cases that have just run, and before the first round. */
  async learn(runner: Runner, cases: Case[]): Promise<void> {
    for (const folder of new Set(cases.map(({ suite }) => suite))) await this.learnSuite(runner, folder);
    for (const testCase of cases) await this.learnCase(testCase);
  }

  impactOf(paths: string[], cases: Case[]): Impact {
    const ids = new Set(cases.map(({ id }) => id));
    // The runner still holds the code and the schema of a suite that has no case just now.
    const suiteNames = new Set([...cases.map(({ suite }) => suite.name), ...this.ofSuite.keys()]);
    const affected = new Set<Case>();
    const changedParts = new Set<SuitePart>();
    const causes: string[] = [];

    for (const path of paths.filter((each) => !this.isOutput(each))) {
      const place = placeOf(labelOf(this.root, path));
      const isOfCase = place.kind === 'case' && ids.has(place.id);
      const partsBySuite = new Map([...suiteNames].map((name) => [name, this.partsOf(name, path, place, isOfCase)]));
      const dependents = cases.filter((testCase) => {
        const concernsSuite = partsBySuite.get(testCase.suite.name)?.length !== 0;
        return concernsSuite || this.concernsCase(testCase, path, place);
      });
      for (const testCase of dependents) affected.add(testCase);
      for (const part of [...partsBySuite.values()].flat()) changedParts.add(part);
      if (dependents.length > 0) causes.push(path);
    }
    return { cases: [...affected], causes, stale: staleAfter(changedParts) };
  }

  private async learnSuite(runner: Runner, folder: SuiteFolder): Promise<void> {
    const suite = await runner.suite(folder).catch(() => undefined);
    await remember(this.ofSuite, folder.name, () => new SuiteInputs(this.root, this.watch)).learn(folder, suite);
  }

  private async learnCase(testCase: Case): Promise<void> {
    const { files, broken } = await caseInputs(this.root, testCase);
    const inputs = remember(this.ofCase, testCase.id, () => new Inputs(this.watch));
    for (const file of files) inputs.add(file);
    if (broken) this.broken.add(testCase.id);
    else this.broken.delete(testCase.id);
  }

  private isOutput(path: string): boolean {
    return this.written.has(path) || [...this.ofSuite.values()].some((inputs) => inputs.writes(path));
  }

  private concernsCase(testCase: Case, path: string, place: Place): boolean {
    if (belongsTo(place, testCase) && !EDITOR_LITTER.test(basename(path))) return true;
    if (this.broken.has(testCase.id) && mayBeIncluded(path)) return true;
    return this.ofCase.get(testCase.id)?.areChangedBy(path) ?? false;
  }

  private partsOf(suiteName: string, path: string, place: Place, isOfCase: boolean): SuitePart[] {
    const parts = this.ofSuite.get(suiteName)?.partsOf(path) ?? [];
    const isCode = this.wasOpened(suiteName, path, place) || (!isOfCase && this.mayBeCode(suiteName, path, place));
    return isCode ? [...parts, 'code'] : parts;
  }

  /** A case's fixture concerns the rest of its suite only as a module, which any of them may import. */
  private wasOpened(suiteName: string, path: string, place: Place): boolean {
    const isOwnFixture = place.kind === 'case' && place.suite === suiteName && place.inFixtures;
    if (isOwnFixture && !MODULE.test(path)) return false;
    return this.opened.get(suiteName)?.areChangedBy(path) ?? false;
  }

  private mayBeCode(suiteName: string, path: string, place: Place): boolean {
    if (place.kind === 'suite file') return place.suite === suiteName;
    if (place.kind === 'suite fixtures') return false;
    if (CONFIGURATION.test(labelOf(this.root, path))) return true;
    return this.ofSuite.get(suiteName)?.mayRun(path) ?? false;
  }
}
