import { type Client, DatabaseError } from 'pg';
import { codeOf, messageOf, UsageError } from '../../system/errors.js';
import { SqlState } from '../../wire/sql-state.js';
import { type Address, type Endpoint, type ServerKind, socketPathOf } from './address.js';
import { type LoggedIn, logIn } from './log-in.js';
import { WITHOUT_TLS } from './tls-policy.js';

export interface Connected extends LoggedIn {
  /** The address, narrowed to the server that answered. */
  reached: Address;
}

/** No server let us in. The message continues "Cannot connect to …: ", and holds no password. */
class ConnectionFailed extends Error {
  override name = 'ConnectionFailed';
  /** Of the last failure. */
  readonly code: string | undefined;

  constructor(readonly failures: unknown[]) {
    super([...new Set(failures.map(describeFailure))].join('; '));
    this.code = codeOf(failures.at(-1));
  }
}

/** pg_hba.conf has no line for this transport, or rejects it. */
const NOT_AUTHORIZED = '28000';
const UNTRUSTED_CERTIFICATE = /SELF_SIGNED|UNABLE_TO_(?:VERIFY|GET_ISSUER)/;
const TLS_FAILURE = /^(?:ERR_SSL_|ERR_OSSL_|EPROTO$|ECONNRESET$)/;

/** `pg` gives this error no code. */
const lacksTls = (error: unknown) => messageOf(error) === 'The server does not support SSL connections';

function describeFailure(error: unknown): string {
  const message = messageOf(error);
  const code = codeOf(error) ?? '';
  if (error instanceof DatabaseError) return `${message} (${code})`;
  if (lacksTls(error)) return 'the server does not offer TLS, which sslmode or sslrootcert demands';
  if (UNTRUSTED_CERTIFICATE.test(code)) return `${message}. Name the authority that signed it: sslrootcert=FILE`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return `${message}. sslmode=verify-ca checks only who signed it`;
  return message;
}

function otherTransportMayWork(error: unknown): boolean {
  const code = codeOf(error) ?? '';
  // PgBouncer demands TLS with a protocol error.
  const demandsTls = error instanceof DatabaseError && /\b(?:SSL|TLS)\b/.test(error.message);
  return code === NOT_AUTHORIZED || demandsTls || TLS_FAILURE.test(code);
}

/** As to libpq, a server that refuses the user is the answer, and one that cannot be reached is not. */
function isRefusal(error: unknown): boolean {
  return error instanceof UsageError || (error instanceof DatabaseError && error.code !== SqlState.CannotConnectNow);
}

async function connectToEndpoint(address: Address, endpoint: Endpoint, deadline: number): Promise<Connected> {
  const reached: Address = { ...address, endpoints: [endpoint], wanted: 'any' };
  const { transports } = socketPathOf(endpoint) ? WITHOUT_TLS : address.tls;
  const failures: unknown[] = [];
  for (const transport of transports) {
    try {
      return { ...(await logIn(address, endpoint, transport, deadline)), reached };
    } catch (error) {
      if (lacksTls(error) && transports.includes('plain')) {
        reached.tls = WITHOUT_TLS;
        continue;
      }
      failures.push(error);
      if (!otherTransportMayWork(error)) break;
    }
  }
  throw new ConnectionFailed(failures);
}

async function isOfKind(client: Client, kind: ServerKind, deadline: number): Promise<boolean> {
  if (kind === 'any') return true;
  const stalled = setTimeout(() => client.connection.stream.destroy(), deadline - performance.now());
  const { rows } = await client
    .query(`
      select case when pg_catalog.pg_is_in_recovery() then 'standby' else 'primary' end as role,
        case pg_catalog.current_setting('transaction_read_only') when 'on' then 'read-only' else 'read-write' end as access`)
    .catch(() => ({ rows: [] }))
    .finally(() => clearTimeout(stalled));
  return Object.values(rows[0] ?? {}).includes(kind);
}

/** Connects as libpq would, within `timeoutMs` in all. Rejects with a ConnectionFailed. */
export async function connectTo(address: Address, timeoutMs: number): Promise<Connected> {
  const end = performance.now() + timeoutMs;
  const kinds: ServerKind[] = address.wanted === 'prefer-standby' ? ['standby', 'any'] : [address.wanted];
  const tries = kinds.flatMap((kind) => address.endpoints.map((endpoint) => ({ kind, endpoint })));
  const failures: unknown[] = [];
  for (const [index, { kind, endpoint }] of tries.entries()) {
    // A server that is silent leaves the others their share of the time.
    const share = (end - performance.now()) / (tries.length - index);
    const deadline = performance.now() + Math.min(share, address.timeoutMs);
    try {
      const connected = await connectToEndpoint(address, endpoint, deadline);
      if (await isOfKind(connected.client, kind, deadline)) return connected;
      connected.client.end().catch(() => {});
      failures.push(new Error(`${endpoint.name}:${endpoint.port} is not ${kind}, as target_session_attrs demands`));
    } catch (error) {
      if (!(error instanceof ConnectionFailed)) throw error;
      failures.push(...error.failures);
      if (error.failures.some(isRefusal)) break;
    }
  }
  throw new ConnectionFailed(failures);
}
