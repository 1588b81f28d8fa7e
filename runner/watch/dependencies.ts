import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import picomatch from 'picomatch';
import { SetupError } from '../errors.js';
import type { Runner } from '../run/runner-contract.js';
import { readSchema } from '../schema/read-schema.js';
import { readScript } from '../sql/script.js';
import type { Case, Suite, SuiteFolder } from '../suite/suite.js';
import { groupBy } from '../system/group-by.js';
import { labelOf } from '../system/label-of.js';
import { remember } from '../system/remember.js';

/** What some saved files call for. */
export interface Impact {
  cases: Case[];
  /** The saved files that matter to them. */
  causes: string[];
  /** What the runner holds that is now out of date. */
  stale: 'code' | 'schemas' | null;
}

/** What a suite's settings name. Paths here start from the project root. */
interface Named {
  isSchema(label: string): boolean;
  /** For a command, or a suite that does not load, this has to be a guess. */
  isAlgorithm(label: string): boolean;
}

const SOURCE =
  /\.(?:[cm]?[jt]sx?|sql|py|rb|php|pl|java|kts?|scala|jar|go|rs|cs|fs|exs?|c|cc|cpp|h|r|lua|sh|bash|ps1)$/i;
const MODULE = /\.(?:[cm]?[jt]sx?)$/;
const CONFIGURATION = /^(?:\.env[^/]*|package(?:-lock)?\.json|tsconfig[^/]*\.json)$/;
const LITTER = /^[.#]|~$|\.(?:sw[a-p]x?|tmp|bak|orig)$|^4913$|___jb_/;

function matcher(root: string, entries: string[]): (label: string) => boolean {
  const labels = entries.map((entry) => labelOf(root, resolve(root, entry)));
  const matches = labels.length > 0 ? picomatch(labels.flatMap((label) => [label, `${label}/**`])) : () => false;
  return (label) => labels.includes(label) || (!LITTER.test(basename(label)) && matches(label));
}

/** Any other word of a command may name a file that it writes. */
function isExecutable(path: string): boolean {
  try {
    return statSync(path).isFile() && (statSync(path).mode & 0o111) !== 0;
  } catch {
    return false;
  }
}

async function orNone(files: () => Promise<{ files: string[] }> | { files: string[] }): Promise<string[]> {
  try {
    return (await files()).files;
  } catch (error) {
    if (error instanceof SetupError) return [];
    throw error;
  }
}

async function namedBy(root: string, { schema, run, tsconfig }: Suite): Promise<Named & { files: string[] }> {
  const schemaFiles = schema ? await orNone(() => readSchema(root, schema)) : [];
  const entries = !schema ? [] : schema.kind === 'files' ? schema.files : schema.inputs;
  const inSchema = matcher(root, entries);
  const scripts =
    run.kind === 'file' ? [resolve(root, run.file), ...(await orNone(() => readScript(root, run.file)))] : [];
  const words = run.kind === 'command' ? [run.command].flat().flatMap((part) => part.split(/[\s'"=]+/)) : [];
  const programs = words.map((word) => resolve(root, (run.kind === 'command' && run.cwd) || '.', word));
  const own = new Set([...scripts, ...programs.filter(isExecutable), resolve(root, tsconfig ?? 'tsconfig.json')]);
  const inAll = new Set(schemaFiles);
  return {
    files: [...schemaFiles, ...scripts],
    // A script that includes a broken one cannot be read, so any other may be the cure.
    isSchema: (label) =>
      inAll.has(resolve(root, label)) || inSchema(label) || (!!schema && inAll.size === 0 && label.endsWith('.sql')),
    isAlgorithm: (label) => own.has(resolve(root, label)) || (run.kind === 'command' && SOURCE.test(label)),
  };
}

/** The id of the case that a path would belong to. */
function idOfFile(label: string): string {
  return (/^cases\/([^/]+\/[^/]+)/.exec(label) ?? /^golden\/(.+)\.txt$/.exec(label))?.[1] ?? '';
}

/** The cases that use a file or folder which is no one case's: a suite's fixtures, or what a run.sql may include. */
function sharersOf(label: string, cases: Case[]): Case[] {
  const folder = /^(?:cases|golden)(?:\/([^/]+))?$|^cases\/([^/]+)\/fixtures(?:\/|$)/.exec(label);
  const suiteName = folder?.[1] ?? folder?.[2];
  if (folder) return cases.filter(({ suite }) => suite.name === (suiteName ?? suite.name));
  return label.endsWith('.sql') ? cases.filter(({ script }) => script !== null) : [];
}

/** Which cases depend on which files. */
export class Dependencies {
  /** Suite → the files that its code has imported or read. */
  private readonly opened = new Map<string, Set<string>>();
  /** The suites' own output, which must not start a round even if they read it too. */
  private readonly written = new Set<string>();
  private readonly named = new Map<string, Named>();
  private readonly learnt = new WeakSet<Suite>();

  constructor(
    private readonly root: string,
    private readonly onFile: (path: string) => void,
  ) {}

  noteOpened(suiteName: string, path: string, toWrite: boolean): void {
    const label = labelOf(this.root, path);
    if (toWrite) this.written.add(label);
    // Compilers keep their caches in such places.
    if (/^(?:\.|\w:)/.test(label) && !SOURCE.test(label) && !label.endsWith('.json')) return;
    remember(this.opened, suiteName, () => new Set()).add(label);
    this.onFile(path);
  }

  /** Call it for each suite that has just run. */
  async learn(runner: Runner, folder: SuiteFolder): Promise<void> {
    const suite = await runner.suite(folder).catch(() => null);
    if (!suite) this.named.set(folder.name, { isSchema: () => false, isAlgorithm: (label) => SOURCE.test(label) });
    if (!suite || this.learnt.has(suite)) return;
    this.learnt.add(suite);
    const named = await namedBy(this.root, suite);
    this.named.set(folder.name, named);
    for (const file of named.files) this.onFile(file);
  }

  impactOf(paths: string[], cases: Case[]): Impact {
    const byId = new Map(cases.map((each) => [each.id, each]));
    const bySuite = groupBy(cases, ({ suite }) => suite.name);
    const affected = new Set<Case>();
    const stale = new Set<Impact['stale']>();
    const causes = paths.filter((path) => {
      const label = labelOf(this.root, path);
      if (this.written.has(label)) return false;
      const own = byId.get(idOfFile(label));
      const found = LITTER.test(basename(label)) ? [] : [own ? [own] : sharersOf(label, cases)];
      for (const [name, all] of bySuite) {
        const cause = this.causeIn(name, label, own !== undefined);
        if (cause) found.push(all);
        stale.add(cause);
      }
      for (const each of found.flat()) affected.add(each);
      return found.some(({ length }) => length > 0);
    });
    return {
      cases: [...affected],
      causes,
      stale: stale.has('schemas') ? 'schemas' : stale.has('code') ? 'code' : null,
    };
  }

  /** A file in a case's folder concerns the rest of the suite only as a module, which any of them may import. */
  private causeIn(suiteName: string, label: string, ofCase: boolean): Impact['stale'] {
    const named = this.named.get(suiteName);
    if (this.opened.get(suiteName)?.has(label) && (!ofCase || MODULE.test(label))) return 'code';
    if (ofCase) return null;
    if (named?.isSchema(label)) return 'schemas';
    const isSuiteFile = label.replace(/\.m?[jt]s$/, '') === `cases/${suiteName}/suite`;
    const ofAnother =
      label.startsWith('cases/') && /^suite\.|^fixtures$/.test(label.split('/')[2] ?? '') && !isSuiteFile;
    return isSuiteFile || CONFIGURATION.test(label) || (!ofAnother && named?.isAlgorithm(label)) ? 'code' : null;
  }
}
