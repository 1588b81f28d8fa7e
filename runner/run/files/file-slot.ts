import type { Result } from '../../model/execution.js';
import type { Project } from '../../model/project.js';
import type { Suite } from '../../model/suite.js';
import type { DeclaredFiles } from './declared-files.js';
import { WorkFolder } from './work-folder.js';

export interface WithFiles<T> {
  outcome: T;
  warnings: string[];
}

/** The files of the case that a lane is running: its work folder, and the paths in its suite's `files`. */
export class FileSlot {
  private readonly work = new WorkFolder();
  readonly workDir = this.work.path;
  private readonly knownOutputs = new Set<string>();
  private declared: DeclaredFiles | undefined;

  constructor(
    private readonly project: Project,
    private readonly closed: AbortSignal,
  ) {}

  /**
   * Runs `attempt` with none of the suite's files there, and leaves all as it was, however it ends. An attempt that
   * wrote to what had been taken for an input is made again without that file.
   */
  async cleanFor<T>(suite: Suite, attempt: () => Promise<T>): Promise<WithFiles<T>> {
    const outputsBefore = this.knownOutputs.size;
    const warnings: string[] = [];
    let outcome: T;
    try {
      warnings.push(...(await this.clear(suite)));
      outcome = await attempt();
      for (const path of this.declared?.writtenInputs() ?? []) this.knownOutputs.add(path);
    } finally {
      warnings.push(...this.restore());
      if (!this.closed.aborted) this.work.empty();
    }
    if (this.knownOutputs.size > outputsBefore) return this.cleanFor(suite, attempt);
    return { outcome, warnings };
  }

  /** The sections that the suite's `files` give now. */
  read(): Result[] {
    return this.declared?.read() ?? [];
  }

  /** Whether the suite's `files` name this path. */
  covers(path: string): boolean {
    return this.declared?.covers(path) ?? false;
  }

  /** Call it once the lane's processes have been killed. */
  close(): void {
    this.work.remove();
    this.restore();
  }

  private async clear(suite: Suite): Promise<string[]> {
    this.closed.throwIfAborted();
    this.work.empty();
    if (Object.keys(suite.files).length === 0) return [];
    const { DeclaredFiles }: typeof import('./declared-files.js') = require('./declared-files.js');
    const { project, workDir, knownOutputs } = this;
    const declared = new DeclaredFiles({ project, suite, workDir, knownOutputs });
    const warnings = await declared.clear(this.closed);
    this.declared = declared;
    return warnings;
  }

  private restore(): string[] {
    const { declared } = this;
    this.declared = undefined;
    return declared?.restore() ?? [];
  }
}
