import type { TestModeRead } from '../../model/execution.js';
import { remember } from '../../system/remember.js';

const SKIPS = /^skips\((?<section>.*)\)$/s;

/** How often each place in the code read `TestMode` during one attempt. */
export class ReadLog {
  private readonly bySite = new Map<string, TestModeRead>();

  add(read: TestModeRead): void {
    const total = remember(this.bySite, `${read.what} ${read.site}`, () => ({ ...read, count: 0 }));
    total.count += read.count;
  }

  all(): TestModeRead[] {
    return [...this.bySite.values()];
  }

  /** The sections that the algorithm asked about, and was told to skip. */
  skippedSections(): string[] {
    const sections = new Set<string>();
    for (const { what, answer } of this.bySite.values()) {
      const section = SKIPS.exec(what)?.groups?.section;
      if (answer && section !== undefined) sections.add(section);
    }
    return [...sections];
  }
}
