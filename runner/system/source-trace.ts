import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, resolve, sep } from 'node:path';

const BUILD_FOLDER = dirname(__dirname) + sep;
const PLACE_IN_FRAME = /^(.*?\.js):(\d+):(\d+)/;

function placeInSource(file: string, line: number, column: number): string | null {
  try {
    const map = new SourceMap(JSON.parse(readFileSync(`${file}.map`, 'utf8')));
    const entry = map.findEntry(line - 1, column - 1);
    if (!('originalSource' in entry)) return null;
    const source = resolve(dirname(file), entry.originalSource);
    return `${source}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  } catch {
    return null;
  }
}

function frameInSource(frame: string): string {
  const start = frame.indexOf(BUILD_FOLDER);
  if (start < 0) return frame;
  const mapped = frame.slice(start).replace(PLACE_IN_FRAME, (place, file: string, line: string, column: string) => {
    return placeInSource(file, Number(line), Number(column)) ?? place;
  });
  return frame.slice(0, start) + mapped;
}

/**
 * Points goldstage's own frames of a stack trace at its TypeScript. Node's --enable-source-maps would read every map at
 * every start, for the sake of a crash that seldom comes.
 */
export function sourceTrace(trace: string): string {
  return trace.split('\n').map(frameInSource).join('\n');
}
