import { join } from 'node:path';
import type { Settings } from '../../postgres/engine.js';
import type { SchemaProgress } from '../../schema/apply-schema.js';
import { readCached, writeCached } from '../../system/cache-file.js';
import type { FileOutline } from './outline.js';
import type { RoutineLog } from './routine-log.js';

/** All that a build knows between two files, besides what is in its database. */
export interface BuildState {
  progress: SchemaProgress;
  routines: RoutineLog;
  dated: boolean;
  stamped: boolean;
  /** What its next session must start with. */
  settings: Settings;
}

export interface PastBuild {
  /** What the engine keeps it under. */
  key: string;
  /** Empty for a schema that a command builds. */
  files: FileOutline[];
}

/** A database that has run the first few files of a schema. */
export interface Checkpoint extends PastBuild {
  state: BuildState;
}

/** What the engine has kept of one schema as it was edited, the latest first. */
export interface History {
  templates: PastBuild[];
  checkpoints: Checkpoint[];
}

/** Enough to undo an edit, or to go back and forth between two branches. */
const TEMPLATES_KEPT = 3;
const CHECKPOINTS_KEPT = 3;
const HISTORIES_KEPT = 100;

function withLatest<Entry extends PastBuild>(latest: Entry[], earlier: Entry[]): Entry[] {
  return [...latest, ...earlier.filter(({ key }) => !latest.some((entry) => entry.key === key))];
}

/** It only says where to look: whatever it names may be gone, and losing it costs time alone. */
export class HistoryFile {
  private readonly path: string;

  constructor(cacheDir: string, name: string) {
    this.path = join(cacheDir, 'builds', `${name}.cache`);
  }

  read(): History {
    const stored = readCached(this.path);
    return stored ? JSON.parse(stored.toString()) : { templates: [], checkpoints: [] };
  }

  /** Puts these first, and gives the keys for which there is no more room. */
  add(latest: History): string[] {
    const earlier = this.read();
    const templates = withLatest(latest.templates, earlier.templates);
    const checkpoints = withLatest(latest.checkpoints, earlier.checkpoints);
    const dropped = [...templates.splice(TEMPLATES_KEPT), ...checkpoints.splice(CHECKPOINTS_KEPT)];
    writeCached(this.path, Buffer.from(JSON.stringify({ templates, checkpoints })), HISTORIES_KEPT);
    return dropped.map(({ key }) => key);
  }
}
