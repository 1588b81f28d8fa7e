import { Framer } from '../../wire/framing.js';
import { ClientMessage, ServerMessage, UNTYPED } from '../../wire/message-types.js';
import { encode, PROTOCOL_3, readCells, typeOf } from '../../wire/messages.js';
import type { Settings } from '../engine.js';
import type { Machine } from './machine.js';
import { DATA_FOLDER, type Wasm } from './wasm.js';

/** PGlite leaves C through `exit`: with these statuses when start-up is over, and when a statement fails. */
const STARTED = 99;
const STATEMENT_FAILED = 100;

/** PostgreSQL's GucContext and GucSource. Of two values for a setting, that of the higher source wins. */
const PGC_BACKEND = 4;
const SOURCE = { global: 5, client: 9, override: 10 };

const SERVER_SETTINGS = {
  exit_on_error: 'off',
  fsync: 'off',
  full_page_writes: 'off',
  wal_level: 'minimal',
  max_wal_senders: '0',
  wal_recycle: 'off',
  // Never reached: the checkpoint that it asks for would run in the middle of a write to the log.
  max_wal_size: '1TB',
  io_method: 'sync',
  shared_buffers: '32MB',
  max_connections: '4',
  max_locks_per_transaction: '1024',
  max_worker_processes: '0',
  max_parallel_workers: '0',
  max_parallel_workers_per_gather: '0',
  max_parallel_maintenance_workers: '0',
  log_min_messages: 'fatal',
};

/** initdb gives these to the database `postgres` and to its first role. */
const DATABASE_OID = 5;
const SUPERUSER_OID = 10;

/** What ALTER DATABASE and ALTER ROLE have set, which a server without a postmaster does not read. */
const STORED_SETTINGS = `
  select pg_catalog.unnest(setconfig), ${SOURCE.global} + (setdatabase <> 0)::int + 2 * (setrole <> 0)::int
  from pg_catalog.pg_db_role_setting
  where setdatabase in (0, ${DATABASE_OID}) and setrole in (0, ${SUPERUSER_OID})`;

/** Calls into the backend, and does what its main loop does after an error. Throws if the backend dies. */
function enter(wasm: Wasm, call: () => void): void {
  const stack = wasm.stackSave();
  try {
    call();
  } catch (error) {
    if ((error as { status?: number }).status !== STATEMENT_FAILED) throw error;
    wasm.stackRestore(stack);
    wasm._PostgresMainLongJmp();
  }
  wasm.stackRestore(stack);
  wasm._PostgresSendReadyForQueryIfNecessary();
}

/** Lets the backend answer messages for as long as it or the socket holds any. */
export function serve({ wasm }: Machine, hasInput: () => boolean): void {
  while (hasInput() || wasm._pq_buffer_remaining_data() > 0) enter(wasm, wasm._PostgresMainLoopOnce);
  wasm._pgl_pq_flush();
}

/** Returns what the backend says during `call`, with `input` waiting on its socket. */
function converse(machine: Machine, input: Buffer, call: () => void): Buffer[] {
  const replies: Buffer[] = [];
  const framer = new Framer((message) => replies.push(message));
  machine.socket = { read: () => input, write: (bytes) => framer.push(Buffer.from(bytes)) };
  enter(machine.wasm, call);
  machine.wasm._pgl_pq_flush();
  return replies;
}

function ask(machine: Machine, sql: string): Buffer[] {
  return converse(machine, encode(ClientMessage.Query, sql), machine.wasm._PostgresMainLoopOnce);
}

/** Sets a value as a server does at start-up, so that RESET comes back to it. Returns the error, if any. */
function setDefault(machine: Machine, name: string, value: string, source: number, said: Buffer[]): Buffer | undefined {
  const { wasm } = machine;
  const set = () =>
    wasm._SetConfigOption(wasm.stringToUTF8OnStack(name), wasm.stringToUTF8OnStack(value), PGC_BACKEND, source);
  // Some settings are checked against the catalog, which takes a transaction.
  const replies = [...ask(machine, 'begin'), ...converse(machine, Buffer.alloc(0), set), ...ask(machine, 'commit')];
  said.push(...replies);
  return replies.find((message) => typeOf(message) === ServerMessage.ErrorResponse);
}

function boot(machine: Machine): void {
  const { wasm } = machine;
  machine.fatalMessage = '';
  machine.rewind();
  wasm._pgl_setPGliteActive(1);
  const options = Object.entries(SERVER_SETTINGS).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const status = wasm.callMain(['--single', ...options, '-D', DATA_FOLDER, 'postgres']);
  if (status !== STARTED) throw new Error('PGlite did not start');
  wasm._pgl_startPGlite();
}

function logIn(machine: Machine): Buffer[] {
  const { wasm } = machine;
  const startup = encode(UNTYPED, PROTOCOL_3, 'user', 'goldstage', 'database', 'postgres', '');
  return converse(machine, startup, () => {
    wasm._ProcessStartupPacket(wasm._pgl_getMyProcPort(), 1, 1);
    wasm._pgl_sendConnData();
  });
}

/** `row` answers `STORED_SETTINGS`. */
function readStoredSetting(row: Buffer): { name: string; value: string; source: number } {
  const [entry, source] = readCells(row);
  const [name = '', ...value] = (entry ?? '').split('=');
  return { name, value: value.join('='), source: Number(source) };
}

/** Starts a backend on the machine's data folder, and returns its ParameterStatus messages, or a setting's error. */
export function startBackend(machine: Machine, settings: Settings): Buffer[] {
  boot(machine);
  const said = logIn(machine);
  const stored = ask(machine, STORED_SETTINGS);
  said.push(...stored);
  setDefault(machine, 'session_authorization', 'goldstage', SOURCE.override, said);
  const rows = stored.filter((message) => typeOf(message) === ServerMessage.DataRow);
  for (const { name, value, source } of rows.map(readStoredSetting)) setDefault(machine, name, value, source, said);
  for (const [name, value] of Object.entries(settings)) {
    const error = setDefault(machine, name, value, SOURCE.client, said);
    if (error) return [error];
  }
  return said.filter((message) => typeOf(message) === ServerMessage.ParameterStatus);
}
