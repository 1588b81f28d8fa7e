import type { MutatedFile } from './mutant.js';

/** Both count from 1. */
export interface TextPosition {
  line: number;
  column: number;
}

const lineStartsByFile = new WeakMap<MutatedFile, number[]>();

/** The offset at which each line starts. */
export function lineStartsOf(file: MutatedFile): number[] {
  let starts = lineStartsByFile.get(file);
  if (!starts) {
    const breaks = file.text.matchAll(/\r\n?|\n/g);
    starts = [0, ...Array.from(breaks, (found) => found.index + found[0].length)];
    lineStartsByFile.set(file, starts);
  }
  return starts;
}

export function positionIn(file: MutatedFile, offset: number): TextPosition {
  const starts = lineStartsOf(file);
  const index = starts.findLastIndex((start) => start <= offset);
  return { line: index + 1, column: offset - (starts[index] ?? 0) + 1 };
}
