import type { Injector } from '../injector.js';
import type { ClientStatement } from '../statements/classify.js';
import type { ClientState } from './client-state.js';
import type { SessionFallback } from './fallback.js';

/** A session has one set of temporary objects, advisory locks and session values. This knows which client's they are. */
export class Ownership {
  private privateStateOwner: ClientState | undefined;
  private lockOwner: ClientState | undefined;
  private seedOwner: ClientState | undefined;
  /** The clients that have sent a statement in this case, observers aside. */
  private readonly actors = new Set<ClientState>();

  constructor(
    private readonly injector: Injector,
    private readonly fallback: SessionFallback,
  ) {}

  get knowsOfPrivateState(): boolean {
    return this.privateStateOwner !== undefined;
  }

  get knowsOfLocks(): boolean {
    return this.lockOwner !== undefined;
  }

  get hasSeveralActors(): boolean {
    return this.actors.size > 1;
  }

  clear(): void {
    this.seedOwner = undefined;
    this.privateStateOwner = undefined;
    this.lockOwner = undefined;
    this.actors.clear();
  }

  ownsAnything(client: ClientState): boolean {
    return this.privateStateOwner === client || this.lockOwner === client || this.seedOwner === client;
  }

  /** Whether another client has what `client` must not see. */
  hidesFrom(client: ClientState | undefined): boolean {
    return this.privateStateOwner !== undefined && this.privateStateOwner !== client;
  }

  noteActor(client: ClientState, statement: ClientStatement): void {
    if (client.onlyObserves) return;
    this.actors.add(client);
    if (this.hidesFrom(client)) {
      this.fallback.giveUp('a second client acted while the first had temporary tables or a LISTEN', statement);
    }
  }

  claimPrivateState(client: ClientState): void {
    this.privateStateOwner = client;
  }

  claimLocks(client: ClientState, statement: ClientStatement): void {
    this.checkLocks(client, statement);
    this.lockOwner = client;
  }

  checkLocks(client: ClientState, statement: ClientStatement): void {
    const areAnothers = this.lockOwner !== undefined && this.lockOwner !== client;
    if (areAnothers) this.fallback.giveUp('two clients use advisory locks', statement);
  }

  claimSeed(client: ClientState, statement: ClientStatement): void {
    this.checkSeed(client, statement);
    this.seedOwner = client;
  }

  checkSeed(client: ClientState, statement: ClientStatement): void {
    const isAnothers = this.seedOwner !== undefined && this.seedOwner !== client;
    if (isAnothers) this.fallback.preferOwnDatabase('it uses random numbers that another client has seeded', statement);
  }

  checkSoleActor(statement: ClientStatement): void {
    if (!this.hasSeveralActors) return;
    this.fallback.giveUp('it reads a value that belongs to its session, and there are several', statement);
  }

  /** Frees what the end of a real session would. `client` must have the turn if it owns anything. */
  release(client: ClientState): void {
    if (this.privateStateOwner === client) {
      this.injector.run('discard temp');
      this.injector.run('unlisten *');
      this.privateStateOwner = undefined;
    }
    if (this.seedOwner === client) {
      this.injector.run(`select pg_catalog.setseed(${Math.random()})`);
      this.seedOwner = undefined;
    }
    if (this.lockOwner === client) {
      this.injector.run('select pg_catalog.pg_advisory_unlock_all()');
      this.lockOwner = undefined;
    }
  }
}
