import type { Destination } from '../../gateway/backend.js';
import type { Eavesdropper } from '../../gateway/instrument.js';
import type { TablesTouched } from '../../model/execution.js';
import type { Catalog } from '../../postgres/catalog.js';
import type { Settings } from '../../postgres/engine.js';
import { findTable } from '../../postgres/find-table.js';
import { usesInPlan } from '../../postgres/plan-uses.js';
import type { Sandbox } from '../../sandbox/sandbox.js';
import { is, isIdentifier } from '../../sql/scan.js';
import { splitStatements } from '../../sql/split.js';
import { isCopyMessage } from '../../wire/message-types.js';
import { ErrorField, readFields, typeOf } from '../../wire/messages.js';
import { query } from '../../wire/query.js';

/** Code that raises this level would silence the plans, so it is led to a setting of the same length that does nothing. */
const MESSAGE_LEVEL = 'client_min_messages';
const IDLE_LEVEL = 'goldstage.min_level';
const MENTION_OF_LEVEL = new RegExp(MESSAGE_LEVEL, 'gi');

const TABLE_IDS = `
  select oid, (pg_catalog.pg_identify_object('pg_class'::regclass, coalesce(pg_partition_root(oid), oid), 0)).identity
  from pg_catalog.pg_class where relkind in ('r', 'p', 'm') and oid >= 16384`;
const SETS_LEVEL = `prosrc ilike '%${MESSAGE_LEVEL}%' or proconfig::text like '%${MESSAGE_LEVEL}%'`;
const LEAD_ROUTINES_AWAY = `
  update pg_catalog.pg_proc
  set prosrc = regexp_replace(prosrc, '${MESSAGE_LEVEL}', '${IDLE_LEVEL}', 'gi'),
    proconfig = replace(proconfig::text, '${MESSAGE_LEVEL}', '${IDLE_LEVEL}')::text[]
  where ${SETS_LEVEL}`;

/** PostgreSQL spells these statements in a way of its own: `SELECT 1 FROM ONLY "public"."t" x WHERE "id" OPERATOR(…`. */
const KEY_CHECK = /^SQL statement "SELECT 1 FROM (?:ONLY )?".* WHERE .* OPERATOR\(/;
const INNERMOST_ROUTINE = /^(?:PL\/pgSQL|SQL) function (.*)/m;

/** Whether a statement in this context is a key's check, or one of goldstage's. A key's cascade is the algorithm's work. */
function isNotTheAlgorithms(context: string): boolean {
  return KEY_CHECK.test(context) || (INNERMOST_ROUTINE.exec(context)?.[1]?.startsWith('_goldstage.') ?? false);
}

/** The tables of `COPY table TO`, which is not planned. */
function tablesCopiedOut(sql: string): string[] {
  return splitStatements(sql).flatMap(({ tokens: [first, ...rest] }) => {
    if (!is(first, 'copy') || !isIdentifier(rest[0]) || !rest.some((token) => is(token, 'to'))) return [];
    const last = is(rest[1], '.') ? rest[2] : rest[0];
    return [sql.slice(rest[0].start, last?.end)];
  });
}

/**
 * Learns which tables a case's setup and algorithm touch, from the plans that the server prints as it makes them. A
 * plan names the tables behind views and empty joins, and arrives before anything can fail, roll back or commit.
 */
export class TableWatch implements Eavesdropper {
  /** The case's sessions must start with these. */
  readonly settings: Settings = {
    debug_print_plan: 'on',
    debug_pretty_print: 'off',
    [MESSAGE_LEVEL]: 'log',
    [IDLE_LEVEL]: 'notice',
  };

  private readonly ids = new Map<string, string>();
  private readonly read = new Set<string>();
  private readonly written = new Set<string>();
  private listening = false;

  constructor(private readonly catalog: Catalog) {}

  /** Call it once the fixtures are loaded. */
  async start(sandbox: Sandbox): Promise<void> {
    const owner = await sandbox.observe();
    try {
      for (const [oid, id] of (await query(owner, TABLE_IDS)).rows) this.ids.set(oid ?? '', id ?? '');
      const setters = await query(owner, `select 1 from pg_catalog.pg_proc where ${SETS_LEVEL}`);
      if (setters.rows.length > 0) await query(owner, LEAD_ROUTINES_AWAY);
      // A plan that the session has kept would not be printed again.
      await query(owner, 'discard plans');
    } finally {
      owner.close();
    }
    this.listening = true;
  }

  stop(): void {
    this.listening = false;
  }

  /** `destination`, deaf to a client that logs in with a level of its own. */
  admitting(destination: Destination): Destination {
    return {
      connect({ owner, settings }) {
        const others = Object.entries(settings).filter(([name]) => name.toLowerCase() !== MESSAGE_LEVEL);
        return destination.connect({ owner, settings: Object.fromEntries(others) });
      },
    };
  }

  edit(message: Buffer): Buffer {
    if (isCopyMessage(typeOf(message))) return message;
    return Buffer.from(message.toString('latin1').replace(MENTION_OF_LEVEL, IDLE_LEVEL), 'latin1');
  }

  sent(sql: string): void {
    if (!this.listening) return;
    for (const name of tablesCopiedOut(sql)) {
      const found = findTable(this.catalog, name);
      if (found.kind === 'found') this.read.add(found.table.id);
    }
  }

  takes(notice: Buffer): boolean {
    const { V: severity, M: title, D: plan = '', [ErrorField.Where]: context = '' } = readFields(notice);
    if (severity !== 'LOG') return false;
    if (this.listening && title === 'plan:' && !isNotTheAlgorithms(context)) this.notePlan(plan);
    return true;
  }

  /** Reading a materialized view counts as reading the tables that it is filled from. */
  touched(): TablesTouched {
    const views = this.catalog.materializedViews.filter(({ id }) => this.read.has(id));
    const behindViews = views.flatMap(({ sources }) => sources);
    const ids = this.catalog.tables.map(({ id }) => id);
    return {
      read: ids.filter((id) => this.read.has(id) || behindViews.includes(id)),
      written: ids.filter((id) => this.written.has(id)),
    };
  }

  private notePlan(plan: string): void {
    for (const { oid, reads, writes } of usesInPlan(plan)) {
      const id = this.ids.get(oid);
      if (id && reads) this.read.add(id);
      if (id && writes) this.written.add(id);
    }
  }
}
