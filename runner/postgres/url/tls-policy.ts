import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate } from 'node:tls';
import type { Environment } from '../../model/project.js';
import { messageOf, UsageError } from '../../system/errors.js';
import { chosenWord, type Keyword, type Keywords, libpqFile } from './keywords.js';

export type Transport = 'tls' | 'plain';

export interface TlsPolicy {
  /** In the order in which they are tried. */
  transports: Transport[];
  negotiation: 'postgres' | 'direct';
  /** `host` is the name that the certificate must bear, where that is checked. */
  optionsFor(host: string): ConnectionOptions;
}

/** `no-verify` is node-postgres's: TLS with no check, whatever root certificate there is. */
const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'] as const;
const VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;

type Mode = (typeof MODES)[number];

export const WITHOUT_TLS: TlsPolicy = { transports: ['plain'], negotiation: 'postgres', optionsFor: () => ({}) };

/** Whoever writes a root certificate into a URL wants it used. libpq would go on in plain text if the check failed. */
function modeOf(given: Keywords, keywords: Keywords): Mode {
  const mode = chosenWord(keywords, 'sslmode', MODES);
  if (keywords.sslrootcert === 'system' && !given.sslmode) return 'verify-full';
  if (given.sslrootcert) {
    const isInherited = !given.sslmode && mode !== 'verify-ca';
    if (isInherited) return 'verify-full';
    if (mode === 'allow' || mode === 'prefer') return 'verify-ca';
  }
  return mode ?? (keywords.requiressl === '1' ? 'require' : 'prefer');
}

function transportsOf(mode: Mode): Transport[] {
  if (mode === 'allow') return ['plain', 'tls'];
  if (mode === 'prefer') return ['tls', 'plain'];
  return ['tls'];
}

/** Unlike Node, libpq also looks for an IP address among the names of a certificate that lists no address. */
function checkHost(host: string, certificate: PeerCertificate): Error | undefined {
  const names = certificate.subjectaltname?.split(', ') ?? [];
  const listsAddresses = names.some((name) => name.startsWith('IP Address:'));
  const isNamed = names.includes(`DNS:${host}`) || (!listsAddresses && certificate.subject?.CN === host);
  if (isIP(host) && isNamed) return undefined;
  return checkServerIdentity(host, certificate);
}

/** The certificates and keys that the keywords name, or that lie in libpq's folder. */
class TlsFiles {
  constructor(
    private readonly given: Keywords,
    private readonly keywords: Keywords,
    private readonly environment: Environment,
  ) {}

  /** Only a file that the address itself names has to exist. */
  read(keyword: Keyword, usualName: string): string | undefined {
    const path = this.keywords[keyword] || libpqFile(this.environment, `.postgresql/${usualName}`, usualName);
    if (!this.given[keyword] && !existsSync(path)) return undefined;
    try {
      return readFileSync(path, 'utf8');
    } catch (error) {
      throw new UsageError(`${keyword} cannot be read: ${messageOf(error)}`);
    }
  }

  revocationLists(): string[] {
    const folder = this.keywords.sslcrldir;
    const inFolder = folder ? readdirSync(folder).filter((name) => /\.r\d+$/.test(name)) : [];
    const lists = inFolder.map((name) => readFileSync(join(folder ?? '', name), 'utf8'));
    const single = this.read('sslcrl', 'root.crl');
    return single ? [single, ...lists] : lists;
  }

  clientIdentity(): ConnectionOptions {
    if (this.keywords.sslcertmode === 'disable') return {};
    const cert = this.read('sslcert', 'postgresql.crt');
    if (!cert) return {};
    return { cert, key: this.read('sslkey', 'postgresql.key'), passphrase: this.keywords.sslpassword };
  }
}

/** `given` is what the address itself says, and `keywords` the same with its service and the variables. */
export function readTlsPolicy(given: Keywords, keywords: Keywords, environment: Environment): TlsPolicy {
  const mode = modeOf(given, keywords);
  if (mode === 'disable') return WITHOUT_TLS;
  const transports = transportsOf(mode);
  const negotiation = chosenWord(keywords, 'sslnegotiation', ['postgres', 'direct']) ?? 'postgres';
  const files = new TlsFiles(given, keywords, environment);

  const trustsSystem = keywords.sslrootcert === 'system';
  const mayVerify = mode === 'require' || mode === 'verify-ca' || mode === 'verify-full';
  const ca = mayVerify && !trustsSystem ? files.read('sslrootcert', 'root.crt') : undefined;
  const demandsCheck = mode === 'verify-ca' || mode === 'verify-full';
  if (demandsCheck && keywords.sslrootcert && !trustsSystem && ca === undefined) {
    throw new UsageError(`sslrootcert cannot be read: there is no file ${keywords.sslrootcert}`);
  }
  if (ca === '') throw new UsageError('sslrootcert is an empty file');
  const checksChain = demandsCheck || (mayVerify && (trustsSystem || ca !== undefined));
  // Anyone can get a certificate from a public authority, so there only the name proves anything.
  const checksName = mode === 'verify-full' || ca === undefined;

  const options: ConnectionOptions = {
    ...files.clientIdentity(),
    ca,
    crl: ca === undefined ? undefined : files.revocationLists(),
    rejectUnauthorized: checksChain,
    minVersion: chosenWord(keywords, 'ssl_min_protocol_version', VERSIONS),
    maxVersion: chosenWord(keywords, 'ssl_max_protocol_version', VERSIONS),
  };
  return {
    transports: negotiation === 'direct' ? ['tls'] : transports,
    negotiation,
    optionsFor: (host) => ({
      ...options,
      servername: isIP(host) ? undefined : host,
      checkServerIdentity: (_, certificate) => (checksName ? checkHost(host, certificate) : undefined),
    }),
  };
}
