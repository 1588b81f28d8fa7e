import { linesBefore } from '../../../system/lines-before.js';
import type { MarkedObject } from './marks.js';
import { isReached } from './schema-mutants.js';
import type { SuiteSearch } from './sql-mutant.js';
import type { CaseTrace } from './trace-cases.js';
import { readWrittenSchema } from './written-definitions.js';

/** The routines and views that have changed and that no suite reaches. They have no mutants, so no score shows them. */
export class UnreachedChanges {
  private readonly changed = new Set<string>();
  private readonly reached = new Set<string>();

  async note(search: SuiteSearch, marked: MarkedObject[], traces: CaseTrace[]): Promise<void> {
    const { hasChangedLines } = search.scope;
    if (!hasChangedLines) return;
    const { definitions } = await readWrittenSchema(search);
    const edited = definitions.filter(({ file, line, code }) => {
      return hasChangedLines(file, line, line + linesBefore(code, code.length));
    });
    const editedNames = new Set(edited.map(({ name }) => name));
    for (const each of marked) {
      const { name, label } = each.found;
      if (isReached(each, traces)) this.reached.add(label);
      else if (editedNames.has(name)) this.changed.add(label);
    }
  }

  warnings(): string[] {
    const labels = [...this.changed].filter((label) => !this.reached.has(label));
    if (labels.length === 0) return [];
    return [`No case reaches this changed code, so it is not in the score: ${labels.join(', ')}.`];
  }
}
