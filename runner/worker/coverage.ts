import { type Profiler, Session } from 'node:inspector';
import { findSourceMap } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath } from 'node:url';
import { labelOf } from '../system/label-of.js';
import { isUsers } from './call-site.js';

/** The start of a word or a string of a script, where the user wrote it. */
export interface Point {
  file: string;
  line: number;
  column: number;
}

export interface ScriptCoverage {
  /** The same in every worker, as are its points. */
  name: string;
  /** Given the first time that a worker reports the script. */
  points: Point[] | null;
  /** Indexes of the points that the case ran. */
  ran: Uint32Array;
  /** Of those that ran as modules loaded, which is no one case's doing. */
  background: Uint32Array;
}

export interface Coverage {
  /** Sets aside what has run since the last `take`. */
  noteBackground(): void;
  take(): ScriptCoverage[];
}

interface Script {
  name: string;
  points: Point[];
  offsets: number[];
  length: number;
  told: boolean;
  ran: Set<number>;
  background: Set<number>;
}

const WORD = /(?<=^|\s)(?:\/\/.*|\/\*[\s\S]*?\*\/)|([\p{L}\p{N}_$]+|['"`[])/gmu;
/** V8 counts these with the code before them, or after. */
const JOINT = /^(else|catch|finally)$/;

const pathOf = (url: string) => (url.startsWith('file:') ? fileURLToPath(url) : url);

function locatePoints(root: string, url: string, source: string): Pick<Script, 'points' | 'offsets'> {
  const map = findSourceMap(url) ?? findSourceMap(pathOf(url));
  const [points, offsets] = [[] as Point[], [] as number[]];
  let [line, lineStart, nextLine] = [0, 0, source.indexOf('\n') + 1];
  for (const { index, 1: word } of source.matchAll(WORD)) {
    if (!word || JOINT.test(word)) continue;
    for (; nextLine > 0 && nextLine <= index; nextLine = source.indexOf('\n', nextLine) + 1)
      [line, lineStart] = [line + 1, nextLine];
    const column = index - lineStart;
    const entry = map?.findEntry(line, column);
    if (!entry) points.push({ file: labelOf(root, pathOf(url)), line: line + 1, column });
    else if ('originalLine' in entry && entry.generatedLine === line && entry.generatedColumn === column) {
      const file = labelOf(root, pathOf(entry.originalSource));
      points.push({ file, line: entry.originalLine + 1, column: entry.originalColumn });
    } else continue;
    offsets.push(index);
  }
  return { points, offsets };
}

const [NOT_RUN, RAN, RAN_AT_TOP_LEVEL] = [0, 1, 2];

/** What became of each character. Ranges nest, and the innermost decides. */
function paint(functions: Profiler.FunctionCoverage[], length: number): Uint8Array {
  const ranges = functions.flatMap(({ functionName, ranges }) => {
    const [whole] = ranges;
    const isModule = functionName === '' && whole?.startOffset === 0 && whole.endOffset >= length;
    return ranges.map((range) => ({ ...range, state: isModule ? RAN_AT_TOP_LEVEL : RAN }));
  });
  ranges.sort((a, b) => a.startOffset - b.startOffset || b.endOffset - a.endOffset);
  const states = new Uint8Array(length);
  for (const { count, state, startOffset, endOffset } of ranges)
    states.fill(count > 0 ? state : NOT_RUN, startOffset, endOffset);
  return states;
}

/** Starts V8's block coverage of the user's code. Call it before that code loads. */
export function startCoverage(root: string): Coverage {
  const session = new Session();
  session.connect();
  /** A session on its own thread answers at once. */
  function ask<Answer>(method: string, parameters: object = {}): Answer {
    let answer: unknown;
    session.post(method, parameters, (error, value) => {
      answer = error ?? value;
    });
    if (answer instanceof Error) throw answer;
    return answer as Answer;
  }
  ask('Profiler.enable');
  ask('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  const scripts = new Map<string, Script>();

  function scriptOf({ scriptId, url }: Profiler.ScriptCoverage): Script {
    const known = scripts.get(scriptId);
    if (known) return known;
    ask('Debugger.enable');
    const { scriptSource: source } = ask<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId });
    ask('Debugger.disable');
    const script: Script = {
      // One file may be compiled both as CommonJS and as an ES module.
      name: `${pathOf(url)} ${source.length}`,
      ...locatePoints(root, url, source),
      length: source.length,
      told: false,
      ran: new Set(),
      background: new Set(),
    };
    scripts.set(scriptId, script);
    return script;
  }

  function collect(inCase: boolean): void {
    for (const covered of ask<Profiler.TakePreciseCoverageReturnType>('Profiler.takePreciseCoverage').result) {
      if (!isAbsolute(pathOf(covered.url)) || !isUsers(pathOf(covered.url))) continue;
      const script = scriptOf(covered);
      const states = paint(covered.functions, script.length);
      script.offsets.forEach((offset, point) => {
        if (states[offset] !== NOT_RUN) script[inCase && states[offset] === RAN ? 'ran' : 'background'].add(point);
      });
    }
  }

  function drain(script: Script): ScriptCoverage {
    const { name, points, told, ran, background } = script;
    Object.assign(script, { told: true, ran: new Set(), background: new Set() });
    return { name, points: told ? null : points, ran: Uint32Array.from(ran), background: Uint32Array.from(background) };
  }

  return {
    noteBackground: () => collect(false),
    take() {
      collect(true);
      return [...scripts.values()]
        .filter(({ told, ran, background }) => !told || ran.size + background.size > 0)
        .map(drain);
    },
  };
}
