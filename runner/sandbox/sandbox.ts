import type { LoadPlan } from '../fixtures/plan.js';
import type { Backend, Destination, Login } from '../gateway/backend.js';
import type { SharedCase } from '../gateway/shared-session.js';
import type { DumpListener } from '../postgres/dump-notices.js';
import type { Settings } from '../postgres/engine.js';
import type { LoadedData } from '../suite/definition.js';

/** One case's stay in a sandbox. */
export interface Stay extends SharedCase {
  plan: LoadPlan;
  listener: DumpListener;
  /** The server, or the session that the case depends on, is gone. */
  onLost(why: Error): void;
}

/** A database on which cases run, one at a time. */
export interface Sandbox extends Destination {
  /** Loads the case's fixtures. */
  begin(stay: Stay): Promise<LoadedData>;
  /** A client for goldstage's own queries, to which the algorithm's temporary tables are no obstacle. */
  observe(): Promise<Backend>;
  /** Whether `client` would see temporary tables that on a plain server it would not. */
  exposes(client: Backend): boolean;
  /** Makes write taps that have fired ready to fire again. */
  armTaps(): void;
  /** Makes it ready for another case, in the background. False if it cannot be. */
  end(): Promise<boolean>;
  drop(): Promise<void>;
}

/** A client's settings over the suite's, and the suite's role unless it is the owner. */
export function loginSettings(
  { owner, settings }: Login,
  ofSuite: Settings,
  role: string | null,
  superuser: boolean,
): Settings {
  const { idle_in_transaction_session_timeout: _, ...asked } = settings;
  if (owner || role === null) return { ...ofSuite, ...asked };
  return { ...ofSuite, ...(superuser ? { session_authorization: role } : { role }), ...asked };
}
