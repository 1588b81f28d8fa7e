import { groupBy } from '../../system/group-by.js';
import { remember } from '../../system/remember.js';
import type { Point } from '../../worker/coverage.js';
import { belongsToSuite } from '../upkeep/belongs-to-suite.js';

/** Lines that no case reaches. */
export interface Unreached {
  file: string;
  line: number;
  endLine: number;
}

/** Gives a number to everything that a case can cover, the same in every suite and worker. */
export class CodeMap {
  private readonly numbers = new Map<string, number>();
  private readonly points = new Map<number, Point>();
  private readonly reached = new Set<number>();

  numberOf(name: string): number {
    return remember(this.numbers, name, () => this.numbers.size);
  }

  place(point: Point): number {
    const number = this.numberOf(`${point.file}:${point.line}:${point.column}`);
    this.points.set(number, point);
    return number;
  }

  pointOf(number: number): Point | undefined {
    return this.points.get(number);
  }

  reach(numbers: Iterable<number>): void {
    for (const number of numbers) this.reached.add(number);
  }

  unreached(): Unreached[] {
    const byFile = groupBy(this.points, ([, { file }]) => file);
    return [...byFile.keys()]
      .filter((file) => !belongsToSuite(file))
      .sort()
      .flatMap((file) => {
        const ranges: Unreached[] = [];
        let inRange = false;
        for (const [number, { line }] of byFile
          .get(file)
          ?.sort(([, a], [, b]) => a.line - b.line || a.column - b.column) ?? []) {
          const last = ranges.at(-1);
          const missed = !this.reached.has(number);
          if (missed && last && (inRange || line <= last.endLine + 1)) last.endLine = line;
          else if (missed) ranges.push({ file, line, endLine: line });
          inRange = missed;
        }
        return ranges;
      });
  }
}
