/** A slice that was tried. Its rows are not kept. */
export interface TriedSlice {
  position: number;
  rows: number;
  /** The numbers of all that it reaches or catches, and the suite's cases do not. */
  features: Set<number>;
}

/** Remembers, for each thing that the suite's cases miss, the smallest slice that has it. */
export class Contest {
  private readonly smallest = new Map<number, TriedSlice>();

  enter(slice: TriedSlice): void {
    for (const feature of slice.features) {
      const holder = this.smallest.get(feature);
      const wins =
        !holder || slice.rows < holder.rows || (slice.rows === holder.rows && slice.position < holder.position);
      if (wins) this.smallest.set(feature, slice);
    }
  }

  /** One entry for each slice, although it may have been entered for its coverage and again for its mutants. */
  winners(): TriedSlice[] {
    const byPosition = new Map<number, TriedSlice>();
    for (const slice of new Set(this.smallest.values())) {
      const features = [...(byPosition.get(slice.position)?.features ?? []), ...slice.features];
      byPosition.set(slice.position, { ...slice, features: new Set(features) });
    }
    return [...byPosition.values()].sort((a, b) => a.rows - b.rows);
  }
}
