import { stageNameProblem } from '../dumps/stage-name.js';
import type { TestModeRead } from '../model/execution.js';
import { callers } from '../system/callers.js';
import { messageOf } from '../system/errors.js';
import { placeOfCall } from './call-site.js';
import { dumpValue } from './dump-value.js';
import { report } from './report.js';

export interface TestModeLog {
  askedToSkip: boolean;
  /** Reports the reads that have only been counted. */
  flush(): void;
}

/** Makes `TestMode` live, in every copy of it that the algorithm loads. */
export function installTestMode(root: string, skip: () => string[]): TestModeLog {
  const reads = new Map<string, TestModeRead>();
  const log: TestModeLog = {
    askedToSkip: false,
    flush() {
      for (const read of reads.values()) if (read.count > 0) report({ kind: 'read', read });
      reads.clear();
    },
  };

  /** The first read from a place is reported at once, so that a crash cannot lose it. */
  function note(what: string, answer: boolean): boolean {
    const frame = callers(note, 3)[2];
    const key = `${what} ${frame?.getFileName()} ${frame?.getLineNumber()} ${frame?.getColumnNumber()}`;
    const known = reads.get(key);
    if (known) known.count++;
    else {
      const read = { what, answer, site: placeOfCall(frame, root), count: 0 };
      reads.set(key, read);
      report({ kind: 'read', read: { ...read, count: 1 } });
    }
    return answer;
  }

  function dump(stage: string, given: unknown): void {
    // A dump that cannot be made ends the case, even if the algorithm catches what is thrown.
    const refuse = (why: string): never => {
      const message = `TestMode.dump at ${placeOfCall(callers(dump, 2)[1], root)}: ${why}`;
      report({ kind: 'fatal', setup: true, message });
      throw new Error(message);
    };
    const problem = typeof stage === 'string' ? stageNameProblem(stage) : 'a stage name must be text';
    if (problem) refuse(problem);
    const value = typeof given === 'function' ? given() : given;
    if (value instanceof Promise) refuse(`stage "${stage}" was given a promise. Await it, and dump its value.`);
    try {
      report({ kind: 'dump', stage, dump: dumpValue(value, `stage "${stage}"`), at: process.hrtime.bigint() });
    } catch (error) {
      refuse(`stage "${stage}": ${messageOf(error)}`);
    }
  }

  Object.defineProperty(globalThis, Symbol.for('goldstage.test-mode.1'), {
    value: {
      active: () => note('active', true),
      skips(section: string) {
        log.askedToSkip = true;
        return note(`skips(${section})`, skip().includes(section));
      },
      dump,
    },
  });
  return log;
}
