import { MAX_DUMP_LENGTH, TOO_LARGE } from '../../dumps/limits.js';
import type { TableDump } from '../../model/dump.js';
import type { TracedTable } from '../../model/execution.js';
import { type ChangesResult, changesResultsOf, followsChanges, type Suite } from '../../model/suite.js';
import type { Catalog } from '../../postgres/catalog.js';
import { findTable, shortName } from '../../postgres/find-table.js';
import { readEvent, type TableDescription } from '../../sandbox/following/events.js';
import { tableListSql, tablesNamed } from '../../sandbox/following/follow-tables.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { quoteName } from '../../sql/quote.js';
import type { OwnClient } from '../attempt/own-client.js';
import type { Following, Recording } from '../attempt/recording.js';
import { CaseFailed } from '../case-stopped.js';
import type { PlaceWrite } from '../origin/place-writes.js';
import { CallLog } from './call-log.js';
import { changeTable } from './net-change.js';
import { isNamed, schemaOf, type TableChange, tableChanges, wasMissed } from './table-changes.js';
import { TableLog } from './table-log.js';
import { TemporaryTables } from './temporary-tables.js';
import { tracedWrites } from './traced-writes.js';

const UNSEEN_DROP =
  'The run dropped a table without naming it, so its rows are missing from the changes. Drop it with DROP TABLE first.';

export interface FollowerOptions {
  suite: Suite;
  catalog: Catalog;
  sandbox: Sandbox;
  client: OwnClient;
  recording: Recording;
  /** The tables whose every write is to be recorded. Undefined in an ordinary run. */
  traced: { tables: string[]; placeWrite: PlaceWrite } | undefined;
  refuse(problem: string): void;
}

/** No two runs in one database may have the same number. */
let runsStarted = 0;

/** Follows the changes that one run makes to tables, and its calls of routines, and makes stages of them. */
export class Follower implements Following {
  readonly clients: TemporaryTables;
  private readonly tables = new TableLog();
  private readonly calls = new CallLog();
  private callBytes = 0;
  private changes: TableChange[] = [];

  constructor(private readonly options: FollowerOptions) {
    this.clients = new TemporaryTables(options.sandbox, this.tables);
  }

  async start(): Promise<void> {
    const { suite, catalog, client, traced } = this.options;
    const steps: string[] = [];
    if (suite.callStages.length > 0) steps.push('_goldstage.start_calls()');
    if (followsChanges(suite)) {
      runsStarted++;
      const run = runsStarted * 2 + (traced ? 1 : 0);
      steps.push(`_goldstage.start_following(${run}, ${tableListSql(tablesNamed(catalog, traced?.tables ?? []))})`);
    }
    const mayBeReadOnly = Object.keys(suite.settings).some((name) => /^default_transaction_read_only$/i.test(name));
    if (mayBeReadOnly) await client.ask('set default_transaction_read_only = off');
    await client.ask(`select ${steps.join(', ')}`);
    if (mayBeReadOnly) await client.ask('reset default_transaction_read_only');
  }

  hear(text: string, now: () => bigint): void {
    const { recording, refuse } = this.options;
    const event = readEvent(text);
    if (event.kind === 'called' || event.kind === 'returned') {
      this.callBytes += event.records.length + event.call.length;
      if (this.callBytes > MAX_DUMP_LENGTH) refuse(`The stage of a routine's calls ${TOO_LARGE}.`);
      else this.calls.add(event, now);
    } else if (event.kind === 'unreadable') {
      refuse(
        `Cannot follow the changes to ${event.name}: ${event.why}. Leave it out: stages: { '*': { except: […] } }.`,
      );
    } else {
      const placesStage = event.kind === 'written';
      const at = placesStage ? now() : process.hrtime.bigint();
      this.tables.add({ event, at, statements: recording.statements.count });
    }
  }

  /** Asks the database how the run has left it. */
  async finish(): Promise<void> {
    const { suite } = this.options;
    if (suite.callStages.length > 0) await this.checkRoutines();
    if (followsChanges(suite)) await this.readChanges();
  }

  /** The calls are known also of a run that was stopped. */
  addStages(): void {
    const { suite, recording } = this.options;
    for (const { stage, dump, at } of this.calls.tables()) recording.stages.add(stage, dump, at);

    const declared = [...suite.taps, ...suite.callStages].map(({ stage }) => stage);
    for (const { table, stage, dump, at } of this.changes) {
      const isStage = this.isAutomatic(table) && dump.rows.length > 0 && !declared.includes(stage);
      if (isStage) recording.stages.addAutomatic(stage, dump, at);
    }
  }

  changesTo({ name, changesTo }: ChangesResult): TableDump {
    const { catalog } = this.options;
    this.warnOfHeirs(name, changesTo);
    const change = this.changes.find(({ table }) => isNamed(table, changesTo, catalog));
    if (change) return change.dump;

    const lookup = findTable(catalog, changesTo);
    const refusal = (why: string) => new CaseFailed('setup', `Result "${name}" is the changes to ${changesTo}. ${why}`);
    if (lookup.kind === 'missing')
      throw refusal(`The run made no such table. ${lookup.problem} If it is a view, name the table behind it.`);
    const { partitionOf, columns } = lookup.table;
    if (partitionOf) throw refusal(`That is a partition, which counts as its parent. Name ${partitionOf}.`);
    const names = columns.map((column) => column.name);
    return changeTable(names, []);
  }

  changedTables(): TracedTable[] {
    const { suite, catalog, recording, traced } = this.options;
    return this.changes.map((change) => {
      const results = changesResultsOf(suite).filter(({ changesTo }) => isNamed(change.table, changesTo, catalog));
      const stage = recording.stages.isAutomatic(change.stage) ? change.stage : null;
      const writes = traced ? tracedWrites(change, this.tables.events(), traced.placeWrite) : [];
      const name = `${quoteName(schemaOf(change.table))}.${quoteName(change.table.name)}`;
      return { name, stage, results: results.map((result) => result.name), change: change.dump, writes };
    });
  }

  /** A query of a table shows the rows of those that inherit from it, so a person may expect its changes to. */
  private warnOfHeirs(result: string, changesTo: string): void {
    const { suite, catalog, recording } = this.options;
    const [parent] = tablesNamed(catalog, [changesTo]);
    if (!parent || suite.automaticStages) return;
    const named = tablesNamed(
      catalog,
      changesResultsOf(suite).map((each) => each.changesTo),
    );
    const heirs = catalog.tables.filter((table) => table.inherits.includes(parent.id) && !named.includes(table));
    if (heirs.length === 0) return;
    recording.warn(
      `Result "${result}" leaves out the rows of ${heirs.map(shortName).join(', ')}, which inherit from ${changesTo}. Give each a changesTo, or set stages: 'auto'.`,
    );
  }

  private isAutomatic(table: TableDescription): boolean {
    const { suite, catalog } = this.options;
    return suite.automaticStages?.except.every((name) => !isNamed(table, name, catalog)) ?? false;
  }

  private isWanted(table: TableDescription): boolean {
    const { suite, catalog } = this.options;
    return (
      this.isAutomatic(table) || changesResultsOf(suite).some(({ changesTo }) => isNamed(table, changesTo, catalog))
    );
  }

  private async checkRoutines(): Promise<void> {
    const [lost] = await this.options.client.ask('select _goldstage.unwrapped_routines()');
    if (lost === undefined) return;
    throw new CaseFailed(
      'setup',
      `Cannot follow the calls of ${lost}: the run drops it or defines it anew. Define it in the schema alone.`,
    );
  }

  private async readChanges(): Promise<void> {
    const { client, catalog, recording } = this.options;
    const { tables } = this;
    await this.clients.readAll();
    const rolledBack = await client.ask(
      `select _goldstage.stop_following('{${tables.roots()}}', '{${tables.receipts()}}')`,
    );
    tables.forget(new Set(rolledBack));

    const { lives, unseenDrops } = tables.replay();
    this.changes = tableChanges(lives, catalog, (table) => this.isWanted(table));
    if (unseenDrops > 0) recording.warn(UNSEEN_DROP);
    for (const { table, writtenAt } of lives.filter(wasMissed)) {
      if (writtenAt === undefined || !this.isWanted(table)) continue;
      recording.warn(
        `The temporary table ${table.name} was gone before its changes could be read. End it with DROP TABLE.`,
      );
    }
  }
}
