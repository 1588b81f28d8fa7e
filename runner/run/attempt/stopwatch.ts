/** How long one step took, however it ended. */
export class Stopwatch {
  private start: number | undefined;
  private end: number | undefined;

  /** So far, while the step runs. 0 if it never started. */
  get ms(): number {
    if (this.start === undefined) return 0;
    return (this.end ?? performance.now()) - this.start;
  }

  async measure<T>(step: () => Promise<T>): Promise<T> {
    this.start = performance.now();
    try {
      return await step();
    } finally {
      this.end = performance.now();
    }
  }
}
