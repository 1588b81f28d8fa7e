/** Name → its new value, or null if it was deleted. */
export type VariableChanges = Record<string, string | null>;

/** Learns what a suite's `setup` does to `process.env`, for the command that follows it. */
export class SetupVariables {
  private readonly atLoad = { ...process.env };
  private lastNames: string[] = [];

  /** Undoes what earlier cases set, so that one case's variable never reaches another's command. */
  reset(): void {
    for (const name of Object.keys(this.changes())) {
      const value = this.atLoad[name];
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }

  /**
   * Null if a variable of the last case was not set again. This case may not want it, or `setup` may set it only once in
   * a process; only a new process can tell.
   */
  take(): VariableChanges | null {
    const changes = this.changes();
    const lostOne = this.lastNames.some((name) => !(name in changes));
    this.lastNames = Object.keys(changes);
    return lostOne ? null : changes;
  }

  private changes(): VariableChanges {
    const names = new Set([...Object.keys(this.atLoad), ...Object.keys(process.env)]);
    const changed = [...names].filter((name) => process.env[name] !== this.atLoad[name]);
    return Object.fromEntries(changed.map((name) => [name, process.env[name] ?? null]));
  }
}
