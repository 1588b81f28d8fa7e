import type { Settings } from '../../postgres/engine.js';
import { quoteText } from '../../sql/quote.js';
import { assignAll, IDENTITY_SETTINGS, identityLast, setConfigCall } from '../assign-settings.js';
import type { Injector } from '../injector.js';
import type { SettingScope } from '../statements/effect.js';

/** The `key` of a client that has no settings of its own. */
export const NO_SETTINGS_KEY = '';

function currentSettingCall(name: string): string {
  return `pg_catalog.current_setting(${quoteText(name)}, true)`;
}

function keyOf(values: Map<string, string>): string {
  if (values.size === 0) return NO_SETTINGS_KEY;
  return JSON.stringify([...values]);
}

/** The settings of one client of a shared session, laid over the case's. */
export class ClientSettings {
  /** Equal for clients whose settings are equal. */
  key: string;
  private values: Map<string, string>;
  private readonly startup: Map<string, string>;
  /** What the present transaction may have changed for the session. */
  private readonly sessionChanges = new Set<string>();
  /** What it may have changed for itself, as by SET LOCAL. */
  private readonly localChanges = new Set<string>();

  constructor(
    startup: Settings,
    private readonly injector: Injector,
    private readonly caseSettings: () => Settings,
  ) {
    this.startup = new Map(Object.entries(startup));
    this.values = new Map(this.startup);
    this.key = keyOf(this.values);
  }

  /** Whether the present transaction may have changed any. */
  get touched(): boolean {
    return this.sessionChanges.size > 0 || this.localChanges.size > 0;
  }

  /** Whether the client has set anything since it connected. */
  get altered(): boolean {
    return [...this.values].some(([name, value]) => this.startup.get(name) !== value);
  }

  get(name: string): string | undefined {
    return this.values.get(name);
  }

  /** Whether the client has a value of its own for it, or may have one by now. */
  mayHave(name: string): boolean {
    return this.values.has(name) || this.sessionChanges.has(name) || this.localChanges.has(name);
  }

  expectChange(name: string, scope: SettingScope): void {
    if (scope === 'session') this.sessionChanges.add(name);
    else this.localChanges.add(name);
  }

  /** If so, the value that COMMIT would keep cannot be read. */
  changesInBothScopes(name: string): boolean {
    return this.sessionChanges.has(name) && this.localChanges.has(name);
  }

  /** Puts this client's settings in force, on a session that has only the case's. */
  applyOverCase(): void {
    this.injector.run(assignAll(this.values));
  }

  /** Puts this client's settings in force, whatever the session has. */
  applyAfresh(): void {
    this.injector.run('reset session authorization');
    this.injector.run('reset role');
    this.injector.run('reset all');
    this.injector.run(assignAll(this.laidOverCase(this.values)));
  }

  /** RESET goes back to the shared session's values; this client started from its own. */
  afterReset(names: string[] | 'all'): void {
    const isReset = (name: string) => {
      if (names === 'all') return !IDENTITY_SETTINGS.includes(name);
      return names.includes(name);
    };
    for (const name of this.values.keys()) {
      if (isReset(name)) this.sessionChanges.add(name);
    }
    const initial = [...this.laidOverCase(this.startup)];
    const toRestore = initial.filter(([name]) => isReset(name));
    if (toRestore.length > 0) this.injector.run(assignAll(toRestore));
  }

  /** Goes back to the settings with which the client connected, as DISCARD ALL does. */
  discard(): void {
    this.values = new Map(this.startup);
    this.key = keyOf(this.values);
    this.applyAfresh();
  }

  /** Undoes SET LOCAL, which outlives a released savepoint. */
  undoLocalChanges(): void {
    for (const name of [...this.localChanges].sort(identityLast)) {
      const value = this.values.get(name) ?? this.caseSettings()[name];
      this.injector.run(`select ${setConfigCall(name, value)} where ${currentSettingCall(name)} is not null`);
    }
  }

  /** Reads what the transaction that has just ended left in force. */
  async readBack(): Promise<void> {
    const names = [...this.sessionChanges];
    this.sessionChanges.clear();
    this.localChanges.clear();
    const { rows } = await this.injector.query(`select ${names.map(currentSettingCall).join(', ')}`);
    for (const [column, name] of names.entries()) {
      const value = rows[0]?.[column];
      if (typeof value === 'string') this.values.set(name, value);
    }
    this.key = keyOf(this.values);
  }

  private laidOverCase(values: Map<string, string>): Map<string, string> {
    return new Map([...Object.entries(this.caseSettings()), ...values]);
  }
}
