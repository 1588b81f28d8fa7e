import { TransactionStatus } from '../../wire/message-types.js';
import type { SharedSession } from '../shared-session.js';
import type { TransactionModes } from '../statements/action.js';
import type { ClientStatement } from '../statements/classify.js';
import type { Effect } from '../statements/effect.js';
import type { ClientSettings } from './client-settings.js';

const SAVEPOINT = 'savepoint goldstage_client_transaction';
const RELEASE = `release ${SAVEPOINT}`;
const ROLL_BACK = `rollback to ${SAVEPOINT}`;
const READ_ONLY = 'set transaction read only';
const PIN_CLOCK = `select pg_catalog.set_config('goldstage.began', pg_catalog.to_json(pg_catalog.statement_timestamp()) #>> '{}', true)`;
const UNPIN_CLOCK = `set local goldstage.began = 'statement'`;
const CLOSE_LARGE_OBJECTS = 'select _goldstage.close_large_objects()';
const DEFAULT_LEVEL = 'read committed';
const SPELLINGS_OF_TRUE = new Set(['on', 't', 'true', '1', 'yes']);

/** One transaction of a client, which is a savepoint in the case's transaction. */
export class SavepointTransaction {
  /** Begun by BEGIN. Otherwise it ends with its simple query or pipeline. */
  explicit = false;
  statementCount = 0;
  /** Whether it has taken a snapshot, or a savepoint, after which its isolation level cannot change. */
  levelIsFixed = false;
  mayHaveCursors = false;
  mayHaveLargeObjects = false;
  lastStatement: ClientStatement | undefined;
  /** The latest statement that ran computed SQL. */
  dynamicStatement: ClientStatement | undefined;
  /** Whether that SQL may have been more than queries and changes of rows. */
  mayHaveRunAnything = false;
  /** The latest statement that may have changed the schema. */
  schemaChange: ClientStatement | undefined;
  /** Whether a statement has failed in it. Until then the session's last status may be an earlier transaction's. */
  hadError = false;
  level: string;
  readOnly: boolean;
  private clockIsPinned = false;

  /** Takes the savepoint, in the modes that are the client's defaults. */
  constructor(
    private readonly shared: SharedSession,
    settings: ClientSettings,
  ) {
    const readOnly = settings.get('default_transaction_read_only') ?? 'off';
    this.readOnly = SPELLINGS_OF_TRUE.has(readOnly.toLowerCase());
    this.level = settings.get('default_transaction_isolation')?.toLowerCase() ?? DEFAULT_LEVEL;
    shared.injector.runPrepared(SAVEPOINT);
    if (this.readOnly) shared.injector.runPrepared(READ_ONLY);
  }

  get hasDefaultLevel(): boolean {
    return this.level === DEFAULT_LEVEL;
  }

  get aborted(): boolean {
    return this.hadError && this.shared.session.status === TransactionStatus.Failed;
  }

  noteEffects(statement: ClientStatement, effects: Effect[]): void {
    for (const effect of effects) {
      switch (effect.kind) {
        case 'opens-cursor':
          this.mayHaveCursors = true;
          break;
        case 'opens-large-object':
          this.mayHaveLargeObjects = true;
          break;
        case 'changes-schema':
          this.schemaChange = statement;
          break;
        case 'reads-isolation-level':
          if (!this.hasDefaultLevel) this.shared.giveUp('it reads its isolation level', statement);
          break;
        case 'runs-dynamic-sql':
          this.dynamicStatement = statement;
          this.mayHaveRunAnything ||= effect.anyVerb;
          if (effect.anyVerb) this.schemaChange = statement;
          break;
      }
    }
  }

  /** Makes `now()` stand still from here to the transaction's end. One of a single statement does not need it. */
  pinClock(): void {
    if (this.clockIsPinned || this.shared.clockIsFrozen) return;
    this.clockIsPinned = true;
    this.shared.injector.run(PIN_CLOCK);
  }

  /** No two transactions overlap, so every isolation level behaves alike. */
  setModes(modes: TransactionModes, statement: ClientStatement): void {
    const level = modes.level ?? this.level;
    const readOnly = modes.readOnly ?? this.readOnly;
    const changesFixedLevel = this.levelIsFixed && level !== this.level;
    const becomesWritable = this.readOnly && !readOnly;
    if (changesFixedLevel || becomesWritable) {
      this.shared.giveUp('it changes the mode of a transaction that is under way', statement);
    }
    if (readOnly && !this.readOnly) this.shared.injector.run(READ_ONLY);
    this.level = level;
    this.readOnly = readOnly;
  }

  /** Keeps its work, and ends what a commit would end but a release does not. */
  release(): void {
    const { injector } = this.shared;
    if (this.mayHaveCursors) injector.runPrepared('close all');
    if (this.mayHaveLargeObjects) injector.runPrepared(CLOSE_LARGE_OBJECTS);
    if (this.clockIsPinned) injector.runPrepared(UNPIN_CLOCK);
    injector.runPrepared(RELEASE);
    this.shared.deadRows.countCommit();
  }

  rollBack(): void {
    this.shared.injector.runPrepared(ROLL_BACK);
    this.shared.injector.runPrepared(RELEASE);
  }
}
