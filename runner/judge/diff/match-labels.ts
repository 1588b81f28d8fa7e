import { linesOf } from '../../dumps/stored-text.js';
import { escapeRegExp } from '../../system/escape-regexp.js';
import { groupBy } from '../../system/group-by.js';
import { unmatchedLines } from './unmatched-lines.js';

/** The two texts of a dump that both the baseline and the run have. */
export interface TextPair {
  stored: string;
  fresh: string;
}

/**
 * Labels are numbered in the order of the rows, so one row that moves renumbers the others. A view spells both sides'
 * labels alike wherever they stand for the same thing, which leaves a diff with only what changed.
 */
export interface LabelView {
  stored(lines: string[]): string[];
  fresh(lines: string[]): string[];
}

export const AS_WRITTEN: LabelView = { stored: (lines) => lines, fresh: (lines) => lines };

/** In place of the number of a label that has no known counterpart. */
const UNMATCHED_END = ' ?>';
const NUMBER_AT_END = / \d+>$/;

export function holdsUnmatchedLabel(cell: string): boolean {
  return cell.includes(UNMATCHED_END);
}

function withoutNumber(label: string): string {
  return label.replace(NUMBER_AT_END, UNMATCHED_END);
}

/** Matches the run's labels with the baseline's, one to one. */
class LabelMatching implements LabelView {
  private readonly storedOfFresh = new Map<string, string>();
  private readonly matchedStored = new Set<string>();
  private readonly label: RegExp;

  constructor(names: readonly string[]) {
    const escaped = names.map(escapeRegExp);
    this.label = new RegExp(`<(?:${escaped.join('|')}) \\d+>`, 'g');
  }

  stored(lines: string[]): string[] {
    return this.respell(lines, (label) => (this.matchedStored.has(label) ? label : withoutNumber(label)));
  }

  fresh(lines: string[]): string[] {
    return this.respell(lines, (label) => this.storedOfFresh.get(label) ?? withoutNumber(label));
  }

  /**
   * A line that reads the same on both sides but for its labels, and like no other, speaks for pairing those labels.
   * Where lines disagree, a link has changed, and the pairing that more lines speak for wins.
   */
  learnFromLines(pairs: readonly TextPair[]): void {
    const votes = pairs.flatMap((pair) => [...this.votesOf(pair)]);
    const byPairing = groupBy(votes, ({ stored, fresh }) => stored + fresh);
    const mostFirst = [...byPairing.values()].sort((a, b) => b.length - a.length);
    for (const [vote] of mostFirst) {
      if (vote) this.pair(vote.fresh, vote.stored);
    }
  }

  /** Where each side has just one label of a name left, the two belong to a row that changed. */
  learnFromLeftovers(pairs: readonly TextPair[]): void {
    const storedLabels = pairs.flatMap(({ stored }) => this.labelsIn(stored));
    const freshLabels = pairs.flatMap(({ fresh }) => this.labelsIn(fresh));
    const storedLeft = uniqueBy(new Set(storedLabels.filter((label) => !this.matchedStored.has(label))), withoutNumber);
    const freshLeft = uniqueBy(new Set(freshLabels.filter((label) => !this.storedOfFresh.has(label))), withoutNumber);
    for (const [name, label] of freshLeft) {
      if (label) this.pair(label, storedLeft.get(name));
    }
  }

  private *votesOf({ stored, fresh }: TextPair): Generator<TextPair> {
    const storedLines = this.distinctiveLines(stored);
    for (const [blind, freshLine] of this.distinctiveLines(fresh)) {
      const storedLine = storedLines.get(blind);
      if (!freshLine || !storedLine) continue;
      const storedLabels = this.labelsIn(storedLine);
      for (const [position, label] of this.labelsIn(freshLine).entries()) {
        yield { stored: storedLabels[position] ?? '', fresh: label };
      }
    }
  }

  private pair(fresh: string, stored: string | null | undefined): void {
    if (!stored || this.storedOfFresh.has(fresh) || this.matchedStored.has(stored)) return;
    this.storedOfFresh.set(fresh, stored);
    this.matchedStored.add(stored);
  }

  private distinctiveLines(text: string): Map<string, string | null> {
    const labelled = linesOf(text).filter((line) => line.search(this.label) !== -1);
    return uniqueBy(labelled, (line) => line.replace(this.label, withoutNumber));
  }

  private labelsIn(text: string): string[] {
    return text.match(this.label) ?? [];
  }

  private respell(lines: string[], spell: (label: string) => string): string[] {
    return lines.map((line) => line.replace(this.label, spell));
  }
}

/** Key → its one text, or null if several texts have that key. */
function uniqueBy(texts: Iterable<string>, keyOf: (text: string) => string): Map<string, string | null> {
  const found = new Map<string, string | null>();
  for (const text of texts) {
    const key = keyOf(text);
    found.set(key, found.has(key) ? null : text);
  }
  return found;
}

function stillDiffers({ stored, fresh }: TextPair, view: LabelView): boolean {
  const { removed, added } = unmatchedLines(view.stored(linesOf(stored)), view.fresh(linesOf(fresh)));
  return removed.length > 0 || added.length > 0;
}

function matchLabels(names: readonly string[], pairs: readonly TextPair[]): LabelView {
  const matching = new LabelMatching(names);
  // In a draw the dumps that agree win, so that a link which now leads elsewhere shows in the dump that holds it.
  const agreeing = pairs.filter(({ stored, fresh }) => stored === fresh);
  const differing = pairs.filter(({ stored, fresh }) => stored !== fresh);
  matching.learnFromLines([...agreeing, ...differing]);
  matching.learnFromLeftovers(pairs);

  const leavesSomethingToSee = differing.some((pair) => stillDiffers(pair, matching));
  return leavesSomethingToSee ? matching : AS_WRITTEN;
}

/** The view for all the dumps of one case. It is worked out when first used, so a case that passes pays nothing. */
export function labelView(names: readonly string[], pairsOfCase: () => TextPair[]): LabelView {
  if (names.length === 0) return AS_WRITTEN;
  let view: LabelView | undefined;
  const matched = () => {
    view ??= matchLabels(names, pairsOfCase());
    return view;
  };
  return { stored: (lines) => matched().stored(lines), fresh: (lines) => matched().fresh(lines) };
}
