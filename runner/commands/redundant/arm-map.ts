import { applyEdits } from '../../sql/edits.js';
import { remember } from '../../system/remember.js';
import { positionIn } from '../mutate/positions.js';
import type { PlacedSql } from '../mutate/sql/placed-sql.js';
import { armEdits, type CaseExpression, caseExpressionsIn, isInOperand } from './case-expressions.js';
import type { Unreached } from './code-map.js';

/** Numbers the arms of SQL's CASE by their places in the project's files, and knows which have been taken. */
export class ArmMap {
  private readonly marks = new Map<string, number>();
  private readonly untaken = new Map<number, Unreached>();

  /** The SQL, with every arm telling its mark. `onMark` hears of each. */
  marked(placed: PlacedSql, onMark: (mark: number) => void): string {
    const { sql, tokens } = placed;
    const all = caseExpressionsIn(tokens);
    const marksByWords = new Map<string, number[]>();
    const edits = all
      .filter((expression) => !isInOperand(expression, all))
      .flatMap((expression) => {
        // A GROUP BY or a DISTINCT needs its expression to stay equal to the one that is selected.
        const words = tokens.slice(expression.start, expression.end).map(({ text }) => text);
        const key = JSON.stringify([expression.statement, words]);
        const marks = remember(marksByWords, key, () => this.marksOf(placed, expression));
        marks.forEach(onMark);
        return armEdits(sql, tokens, expression, marks);
      });
    const inOrder = edits.sort((a, b) => a.start - b.start);
    return applyEdits(sql, inOrder);
  }

  take(marks: Iterable<number>): void {
    for (const mark of marks) this.untaken.delete(mark);
  }

  /** One for each line that holds such an arm. */
  unreached(): Unreached[] {
    const byLine = new Map([...this.untaken.values()].map((place) => [`${place.file}:${place.line}`, place]));
    return [...byLine.values()];
  }

  private marksOf({ file, places }: PlacedSql, { arms }: CaseExpression): number[] {
    return arms.map(({ word }) => {
      const start = places[word]?.start;
      return remember(this.marks, `${file.name}:${start}`, () => {
        const mark = this.marks.size;
        if (start === undefined) return mark;
        const { line } = positionIn(file, start);
        this.untaken.set(mark, { file: file.name, line, endLine: line });
        return mark;
      });
    });
  }
}
