import type { Dump } from '../../model/dump.js';
import type { Stage } from '../../model/execution.js';

const EMPTY_TEXTS = ['', '[]'];

function isEmpty(dump: Dump): boolean {
  return dump.kind === 'table' ? dump.rows.length === 0 : EMPTY_TEXTS.includes(dump.text.trim());
}

/** Follows the stages of one suite's cases. */
export class StageCensus {
  private readonly filledByName = new Map<string, boolean>();

  add(stages: Stage[]): void {
    for (const { name, parts } of stages) {
      const wasFilled = this.filledByName.get(name) ?? false;
      this.filledByName.set(name, wasFilled || !parts.every(isEmpty));
    }
  }

  /** Those that have been dumped, and never with anything in them. */
  alwaysEmpty(): string[] {
    return [...this.filledByName].flatMap(([name, filled]) => (filled ? [] : [name]));
  }
}
