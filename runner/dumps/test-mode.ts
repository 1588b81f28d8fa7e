/** What a goldstage worker puts on the global object. This file imports nothing, so production pays for nothing. */
interface Hook {
  active(): boolean;
  skips(section: string): boolean;
  dump(stage: string, value: unknown): void;
}

const HOOK = Symbol.for('goldstage.test-mode.1');
const scope = globalThis as { [HOOK]?: Hook };

/** The algorithm's view of the test that runs it. Outside a test it does nothing. */
export const TestMode = {
  /** True only in a goldstage case. Every read is logged with its call site. */
  get active(): boolean {
    return scope[HOOK]?.active() ?? false;
  },

  /** True only in a case whose suite lists `section` under `skip`. */
  skips(section: string): boolean {
    return scope[HOOK]?.skips(section) ?? false;
  },

  /** Dumps text, rows, any other value, or what a function returns. Outside a test the function is not called. */
  dump(stage: string, value: unknown): void {
    scope[HOOK]?.dump(stage, value);
  },
};
