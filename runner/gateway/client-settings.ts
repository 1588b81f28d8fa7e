import type { Settings } from '../postgres/engine.js';
import { quoteText } from '../sql/quote.js';
import type { Backstage } from './backstage.js';

/** Set last, since they may take away the right to set the others. RESET ALL leaves them alone. */
const IDENTITY = ['session_authorization', 'role'];

function assignment(name: string, value: string | undefined): string {
  return `pg_catalog.set_config(${quoteText(name)}, ${value === undefined ? 'null' : quoteText(value)}, false)`;
}

export function assignAll(settings: Iterable<[string, string | undefined]>): string {
  const ordered = [...settings].sort(([a], [b]) => IDENTITY.indexOf(a) - IDENTITY.indexOf(b));
  return `select ${ordered.map(([name, value]) => assignment(name, value)).join(', ')}`;
}

/** The settings of one client of a shared session, laid over the case's. */
export class ClientSettings {
  /** Equal for clients whose settings are equal, and empty for one that has none. */
  key = '';
  private values = new Map<string, string>();
  /** What the present transaction may have changed, for the session and for itself. */
  private readonly changed = new Set<string>();
  private readonly local = new Set<string>();
  private readonly startup: Map<string, string>;

  constructor(
    startup: Settings,
    private readonly backstage: Backstage,
    private readonly ofCase: () => Settings,
  ) {
    this.startup = new Map(Object.entries(startup));
    this.forget();
  }

  get touched(): boolean {
    return this.changed.size + this.local.size > 0;
  }

  /** Whether the client has set anything since it connected. */
  get altered(): boolean {
    return [...this.values].some(([name, value]) => this.startup.get(name) !== value);
  }

  get(name: string): string | undefined {
    return this.values.get(name);
  }

  /** False when one transaction sets a name both ways: what COMMIT would keep cannot then be read. */
  willChange(name: string, local: boolean): boolean {
    (local ? this.local : this.changed).add(name);
    return !(this.local.has(name) && this.changed.has(name));
  }

  /** Puts this client's settings in force, in place of another's unless the session is `pristine`. */
  apply(pristine: boolean): void {
    if (!pristine) for (const what of ['session authorization', 'role', 'all']) this.backstage.run(`reset ${what}`);
    this.backstage.run(assignAll(new Map([...(pristine ? [] : Object.entries(this.ofCase())), ...this.values])));
  }

  /** RESET goes back to the shared session's values; this client started from its own. Null is RESET ALL. */
  afterReset(names: string[] | null): void {
    const initial = [...new Map([...Object.entries(this.ofCase()), ...this.startup])];
    const isReset = (name: string) => names?.includes(name) ?? !IDENTITY.includes(name);
    for (const name of this.values.keys()) if (isReset(name)) this.changed.add(name);
    const again = initial.filter(([name]) => isReset(name));
    if (again.length > 0) this.backstage.run(assignAll(again));
  }

  /** Undoes SET LOCAL, which outlives a released savepoint. */
  restoreLocal(): void {
    const names = [...this.local].sort((a, b) => IDENTITY.indexOf(a) - IDENTITY.indexOf(b));
    for (const name of names) {
      const value = this.values.get(name) ?? this.ofCase()[name];
      this.backstage.run(
        `select ${assignment(name, value)} where pg_catalog.current_setting(${quoteText(name)}, true) is not null`,
      );
    }
  }

  /** Reads what the transaction that has just ended left in force. */
  async readBack(): Promise<void> {
    const names = [...this.changed];
    this.changed.clear();
    this.local.clear();
    const list = names.map((name) => `pg_catalog.current_setting(${quoteText(name)}, true)`);
    const [row] = (await this.backstage.ask(`select ${list.join(', ')}`)).rows;
    names.forEach((name, index) => {
      const value = row?.[index];
      if (typeof value === 'string') this.values.set(name, value);
    });
    this.rekey();
  }

  /** As DISCARD ALL. */
  forget(): void {
    this.values = new Map(this.startup);
    this.rekey();
  }

  private rekey(): void {
    this.key = this.values.size > 0 ? JSON.stringify([...this.values]) : '';
  }
}
