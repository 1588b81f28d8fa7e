import type { Sink } from '../wire/channel.js';
import { complaint, encode, typeOf } from '../wire/messages.js';
import type { Action, Modes, Statement } from './classify.js';
import type { ClientSettings } from './client-settings.js';
import type { SharedSession } from './shared-session.js';
import type { Transactions, Turn } from './transactions.js';

const SAVEPOINT = 'goldstage_client_transaction';
const PIN_CLOCK = `select pg_catalog.set_config('goldstage.began', pg_catalog.to_json(pg_catalog.statement_timestamp()) #>> '{}', true)`;
const UNPIN_CLOCK = `set local goldstage.began = 'statement'`;
const DISCARD_ALL = [
  'close all',
  'deallocate all',
  'discard temp',
  'discard sequences',
  'select pg_catalog.pg_advisory_unlock_all()',
];
const NO_TRANSACTION = '25P01';

interface Open extends Required<Modes> {
  /** Begun by BEGIN. Otherwise it ends with its simple query or pipeline. */
  explicit: boolean;
  statements: number;
  /** Whether it has taken a snapshot, or a savepoint, after which its modes are fixed. */
  queried: boolean;
  cursors: boolean;
  pinned: boolean;
  /** Whether a statement has failed in it. Until then the session's last status may be an earlier transaction's. */
  erred: boolean;
}

const tag = (text: string) => encode('C', text);
const outsideBlock = (severity: 'ERROR' | 'WARNING', what: string) =>
  complaint(severity, NO_TRANSACTION, `${what} can only be used in transaction blocks`);

/** A client's transactions as savepoints in the case's one. A statement outside a transaction has one of its own. */
export class ImitatedTransactions implements Transactions {
  status = 'I';
  private open: Open | undefined;

  constructor(
    private readonly shared: SharedSession,
    private readonly settings: ClientSettings,
    private readonly deferred: string[] | null,
    private readonly onDiscardAll: () => void,
  ) {}

  intercepts({ action }: Statement): boolean {
    return action.kind !== 'plain' && action.kind !== 'copy-in';
  }

  enter(several: boolean): void {
    const open = this.open ?? this.start();
    if (several && !open.explicit) this.pinClock(open);
  }

  note(statement: Statement, leavesPortal: boolean): void {
    const open = this.open ?? this.start();
    if (open.statements++ > 0 && !open.explicit) this.pinClock(open);
    open.cursors ||= leavesPortal || statement.effects.includes('cursor');
    open.queried ||= !this.intercepts(statement) && !/^(set|show)\b/i.test(statement.sql);
    if (statement.effects.includes('level') && open.level !== 'read committed') {
      this.shared.giveUp('it reads its isolation level', statement);
    }
  }

  async perform(turn: Turn): Promise<void> {
    const { action } = turn.statement;
    const open = this.open ?? this.start();
    const aborted = open.erred && this.shared.session.status === 'E';
    if (action.kind === 'end') return this.end(turn, action, open, aborted);
    // The server refuses all else in a failed transaction, but for ROLLBACK TO, which it carries out.
    if (aborted && action.kind !== 'unknown') return turn.forward();
    switch (action.kind) {
      case 'begin':
        if (open.explicit) turn.say(complaint('WARNING', '25001', 'there is already a transaction in progress'));
        this.begin(open, action.modes, turn);
        return turn.say(tag(action.tag));
      case 'set-transaction':
        if (open.explicit || turn.inBlock) this.setModes(open, action.modes, turn);
        else this.outside(open, turn, outsideBlock('WARNING', 'SET TRANSACTION'));
        return turn.say(tag('SET'));
      case 'in-block':
        open.queried ||= action.savepoint;
        if (open.explicit || (turn.inBlock && !action.savepoint)) return turn.forward();
        if (action.outside === 'error') return this.outside(open, turn, outsideBlock('ERROR', action.name));
        this.outside(open, turn, outsideBlock('WARNING', action.name));
        return turn.forward();
      case 'reset':
        await turn.forward();
        if (!this.shared.holder?.failed) this.settings.afterReset(action.names);
        return;
      case 'discard-all':
        return open.explicit || open.statements > 1 || turn.inBlock ? turn.forward() : this.discardAll(turn);
      case 'show-level': {
        const level = Buffer.from(open.level);
        return turn.forward((reply) =>
          typeOf(reply) === 'D' ? encode('D', Buffer.from([0, 1]), level.length, level) : reply,
        );
      }
      default:
        return turn.forward((reply) => {
          const misspelt = typeOf(reply) === 'E' && reply.includes('\0C42601\0');
          if (!misspelt) this.shared.giveUp('goldstage has no imitation of it', turn.statement);
          return reply;
        });
    }
  }

  finish(failed: boolean, sink: Sink): Promise<boolean> | boolean {
    const { open } = this;
    if (open && failed) open.erred = true;
    this.status = !open?.explicit ? 'I' : open.erred && this.shared.session.status === 'E' ? 'E' : 'T';
    if (!open || open.explicit) return true;
    if (failed) return this.rollBack().then(() => true);
    if (this.deferred || this.settings.touched) return this.commit(open, (message) => sink.reply(message));
    this.release(open);
    return true;
  }

  async abandon(): Promise<void> {
    await this.shared.backstage.sync();
    if (this.open) await this.rollBack();
  }

  private start(): Open {
    const level = this.settings.get('default_transaction_isolation')?.toLowerCase() ?? 'read committed';
    const readOnly = /^(on|t|true|1|yes)$/i.test(this.settings.get('default_transaction_read_only') ?? '');
    this.shared.backstage.runPrepared(`savepoint ${SAVEPOINT}`);
    if (readOnly) this.shared.backstage.runPrepared('set transaction read only');
    this.open = {
      explicit: false,
      statements: 0,
      queried: false,
      cursors: false,
      pinned: false,
      erred: false,
      level,
      readOnly,
    };
    return this.open;
  }

  private pinClock(open: Open): void {
    if (open.pinned || this.shared.frozen) return;
    open.pinned = true;
    this.shared.backstage.run(PIN_CLOCK);
  }

  /** Whether a later statement of a pipeline counts as being in a block depends on the server's version. */
  private outside(open: Open, turn: Turn, reply: Buffer): void {
    if (open.statements > 1 && !turn.inBlock)
      this.shared.giveUp('it stands in a pipeline without BEGIN', turn.statement);
    else turn.say(reply);
  }

  private begin(open: Open, modes: Modes, turn: Turn): void {
    open.explicit = true;
    this.status = 'T';
    this.pinClock(open);
    this.setModes(open, modes, turn);
  }

  /** No two transactions overlap, so every isolation level behaves alike. */
  private setModes(open: Open, { level = open.level, readOnly = open.readOnly }: Modes, turn: Turn): void {
    if ((level !== open.level && open.queried) || (open.readOnly && !readOnly)) {
      this.shared.giveUp('it changes the mode of a transaction that is under way', turn.statement);
    }
    if (readOnly && !open.readOnly) this.shared.backstage.run('set transaction read only');
    Object.assign(open, { level, readOnly });
  }

  private async end(
    turn: Turn,
    { commit, chain }: Action & { kind: 'end' },
    open: Open,
    aborted: boolean,
  ): Promise<void> {
    if (!open.explicit) {
      if (chain) return turn.say(outsideBlock('ERROR', `${commit ? 'COMMIT' : 'ROLLBACK'} AND CHAIN`));
      turn.say(complaint('WARNING', NO_TRANSACTION, 'there is no transaction in progress'));
    }
    // Whether the next transaction then inherits the modes depends on where the failure was.
    if (chain && open.erred && (open.readOnly || open.level !== 'read committed'))
      this.shared.giveUp('it chains a transaction that has modes and has failed', turn.statement);
    const commits = commit && !aborted;
    if (!commits) await this.rollBack();
    else if (!(await this.commit(open, turn.say))) return;
    if (chain) this.begin(this.start(), open, turn);
    turn.say(tag(commits ? 'COMMIT' : 'ROLLBACK'));
  }

  private async commit(open: Open, say: (message: Buffer) => void): Promise<boolean> {
    const { backstage } = this.shared;
    if (this.deferred) {
      const error = await backstage.attempt('set constraints all immediate', say);
      if (error) {
        say(error);
        await this.rollBack();
        return false;
      }
      // SET CONSTRAINTS ALL DEFERRED would defer the initially immediate ones too.
      if (this.deferred.length > 0) backstage.runPrepared('select _goldstage.defer_constraints()');
    }
    this.settings.restoreLocal();
    this.release(open);
    if (this.settings.touched) await this.settings.readBack();
    return true;
  }

  private release(open: Open): void {
    const { backstage } = this.shared;
    if (open.cursors) backstage.runPrepared('close all');
    if (open.pinned) backstage.runPrepared(UNPIN_CLOCK);
    backstage.runPrepared(`release savepoint ${SAVEPOINT}`);
    this.open = undefined;
    this.status = 'I';
  }

  private async rollBack(): Promise<void> {
    this.shared.backstage.runPrepared(`rollback to savepoint ${SAVEPOINT}`);
    this.shared.backstage.runPrepared(`release savepoint ${SAVEPOINT}`);
    this.open = undefined;
    this.status = 'I';
    if (this.settings.touched) await this.settings.readBack();
  }

  private async discardAll(turn: Turn): Promise<void> {
    for (const sql of DISCARD_ALL) this.shared.backstage.run(sql);
    this.onDiscardAll();
    this.settings.forget();
    this.settings.apply(false);
    await this.shared.backstage.sync();
    turn.say(tag('DISCARD ALL'));
  }
}
