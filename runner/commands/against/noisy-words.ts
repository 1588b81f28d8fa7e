// Noise in text is set aside word by word, so that the rest of a report or a log is still compared.
import { groupBy } from '../../system/group-by.js';

/** By a line's index: the places of the words that vary, or all of the line. */
export type NoisyWords = Map<number, number[] | 'line'>;

/** What stands in for a value that is set aside. It is one word, so the words after it keep their places. */
export const NOISE = '~noise~';

/** It captures, so that the pieces of a line join to the line again. */
const BETWEEN_WORDS = /([\s,;|"'=()[\]{}<>]+)/;
const WORD_WITH_DIGIT = /[\w.:-]*\d[\w.:-]*/g;
/** Once this many lines of one form vary, another of that form is taken to have stood still by chance. */
const LINES_THAT_SHOW_A_RULE = 3;

function varyingPlaces(line: string, otherLine: string): number[] | 'line' {
  const pieces = line.split(BETWEEN_WORDS);
  const otherPieces = otherLine.split(BETWEEN_WORDS);
  if (pieces.length !== otherPieces.length) return 'line';
  return [...pieces.keys()].filter((place) => pieces[place] !== otherPieces[place]);
}

function spreadToLikeLines(noisy: NoisyWords, lines: string[]): void {
  const byForm = groupBy([...lines.keys()], (index) => (lines[index] ?? '').replace(WORD_WITH_DIGIT, '0'));
  for (const indexes of byForm.values()) {
    const varying = indexes.map((index) => noisy.get(index)).filter((places) => Array.isArray(places));
    if (varying.length < LINES_THAT_SHOW_A_RULE) continue;
    const places = [...new Set(varying.flat())];
    for (const index of indexes) if (noisy.get(index) !== 'line') noisy.set(index, places);
  }
}

/** Null if the lines of the two texts cannot be paired. */
export function findNoisyWords(one: string, other: string): NoisyWords | null {
  const lines = one.split('\n');
  const otherLines = other.split('\n');
  if (lines.length !== otherLines.length) return null;
  const noisy: NoisyWords = new Map();
  for (const [index, line] of lines.entries()) {
    const otherLine = otherLines[index] ?? '';
    if (line !== otherLine) noisy.set(index, varyingPlaces(line, otherLine));
  }
  spreadToLikeLines(noisy, lines);
  return noisy;
}

function standInFor(piece: string): string {
  return BETWEEN_WORDS.test(piece) ? ' ' : NOISE;
}

export function withoutNoisyWords(text: string, noisy: NoisyWords): string {
  const lines = text.split('\n').map((line, index) => {
    const places = noisy.get(index);
    if (places === undefined) return line;
    if (places === 'line') return NOISE;
    const pieces = line.split(BETWEEN_WORDS);
    return pieces.map((piece, place) => (places.includes(place) ? standInFor(piece) : piece)).join('');
  });
  return lines.join('\n');
}
