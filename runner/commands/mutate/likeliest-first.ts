import { remember } from '../../system/remember.js';
import type { Mutant } from './mutant.js';
import type { Exposure } from './mutant-source.js';
import { positionIn } from './positions.js';

interface Try {
  file: string;
  line: number;
  caught: boolean;
}

/** What a run costs before its algorithm starts. */
const OVERHEAD_MS = 10;
/** How many of a case's latest tries are weighed. */
const MEMORY = 200;
const WEIGHT_ELSEWHERE = 0.02;

/** Learns which cases catch mutants near which lines. */
export class CatchRecord {
  private readonly triesByCase = new Map<string, Try[]>();

  note({ steady }: Exposure, { file, start }: Mutant, caught: boolean): void {
    const tries = remember(this.triesByCase, steady.testCase.id, () => []);
    tries.push({ file: file.name, line: positionIn(file, start).line, caught });
    if (tries.length > MEMORY) tries.shift();
  }

  /** By the chance of a catch for the time spent. */
  likeliestFirst({ file, start }: Mutant, exposures: Exposure[]): Exposure[] {
    const { line } = positionIn(file, start);
    const rated = exposures.map((exposure) => {
      const { testCase, usualMs } = exposure.steady;
      return { exposure, rate: this.chanceOf(testCase.id, file.name, line) / (usualMs + OVERHEAD_MS) };
    });
    return rated.sort((a, b) => b.rate - a.rate).map(({ exposure }) => exposure);
  }

  /** A half for a case that has not been tried. Nearer tries weigh more. */
  private chanceOf(caseId: string, file: string, line: number): number {
    let caught = 0.25;
    let tried = 0.5;
    for (const earlier of this.triesByCase.get(caseId) ?? []) {
      const nearness = earlier.file === file ? 1 / (1 + Math.abs(earlier.line - line)) : 0;
      const weight = Math.max(nearness, WEIGHT_ELSEWHERE);
      tried += weight;
      if (earlier.caught) caught += weight;
    }
    return caught / tried;
  }
}
