import { mkdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import type { Project } from '../../../model/project.js';
import type { LaneCopy, ProgramLaunch } from '../../../run/lane/lane-copy.js';
import { isCompilerCache } from '../../../system/compiler-cache.js';
import { trackedUnder } from '../../../system/git.js';
import { scratchDir } from '../../../system/scratch-dir.js';
import { copyTree, type TreeExtent } from './copy-tree.js';
import { TreeSnapshot } from './tree-snapshot.js';
import type { WriteGuard } from './write-guard.js';

/** One lane's throwaway copy of a project, with a temporary folder of its own. */
export class ProjectCopy implements LaneCopy {
  private readonly scratch = scratchDir();
  readonly project: Project;
  /** For messages to and from its programs. `restore` leaves it alone. */
  readonly mailbox: string;
  /** A last change to each program that starts in it. */
  adjust: (launch: ProgramLaunch) => ProgramLaunch = (launch) => launch;
  private readonly writable: string;
  private readonly tree: string;
  private readonly snapshot: TreeSnapshot;

  constructor(
    original: Project,
    private readonly extent: TreeExtent,
    private readonly guard: WriteGuard,
  ) {
    const home = realpathSync(this.scratch.path);
    this.mailbox = join(home, 'mailbox');
    this.writable = join(home, 'copy');
    // Some programs take a project's name from its folder's.
    this.tree = join(this.writable, 'tree', basename(extent.top));
    const temporary = join(this.writable, 'tmp');
    const stateDir = join(home, 'state');
    for (const folder of [this.mailbox, temporary, stateDir]) mkdirSync(folder, { recursive: true });
    copyTree(extent, this.tree);

    const environment = { ...original.environment, TMPDIR: temporary, TMP: temporary, TEMP: temporary };
    const tracked = trackedUnder(extent.top, original.environment).map((path) => this.pathOf(path));
    this.project = { ...original, codeRoot: this.pathOf(extent.root), stateDir, environment, tracked };
    const isCache = (path: string) => dirname(path) === temporary && isCompilerCache(basename(path));
    this.snapshot = new TreeSnapshot(this.writable, (path) => this.originalAt(path), isCache);
  }

  /** The real path of the file of which this is a copy. Null for any other, such as one that a case has made. */
  originalOf(path: string): string | null {
    return this.snapshot.hasFile(path) ? this.originalAt(path) : null;
  }

  /** Gives the copy of a file another text. */
  replaceFiles(textByOriginal: ReadonlyMap<string, string>): void {
    for (const [original, text] of textByOriginal) this.snapshot.replaceFile(this.pathOf(original), text);
    this.snapshot.restore();
  }

  wrap(launch: ProgramLaunch, writable: string[]): ProgramLaunch {
    const adjusted = this.adjust(launch);
    if (this.guard.kind === 'none') return adjusted;
    return this.guard.confine(adjusted, [this.writable, this.mailbox, this.project.stateDir, ...writable]);
  }

  restore(): boolean {
    return this.snapshot.restore();
  }

  remove(): void {
    this.scratch.remove();
  }

  private pathOf(original: string): string {
    return join(this.tree, relative(this.extent.top, original));
  }

  private originalAt(path: string): string {
    return join(this.extent.top, relative(this.tree, path));
  }
}
