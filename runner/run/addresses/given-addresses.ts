import type { Environment } from '../../model/project.js';
import { type NetworkAddress, parseAddress } from '../../system/network-address.js';
import { type Assignment, inheritedAssignments } from './env-files.js';
import { readKeywordString } from './keyword-notation.js';
import { hostParameter, type Parameter, parameterValue } from './parameters.js';
import { namesDatabase, namesOtherService, namesPostgres } from './signs.js';
import { type SplitAddress, splitAddressesIn, valuesFor } from './split-variables.js';
import { postgresUrlsIn } from './url-notation.js';

const DEFAULT_HOST = 'localhost';
const DEFAULT_PORT = '5432';
const ESCAPED_SLASH = /%2f/gi;

/** `server` is a host, a host with its port, or a socket's folder. */
function addressOf(server: string, port = DEFAULT_PORT): NetworkAddress[] {
  const host = server.replace(ESCAPED_SLASH, '/') || DEFAULT_HOST;
  if (host.startsWith('/')) {
    const [folder, ownPort = port] = host.split(':');
    return [{ kind: 'unix', path: `${folder}/.s.PGSQL.${ownPort}` }];
  }
  const address = parseAddress(host) ?? parseAddress(`${host}:${port}`) ?? parseAddress(`[${host}]:${port}`);
  return address ? [address] : [];
}

function ofParameters(parameters: Parameter[], servers: string[]): NetworkAddress[] {
  const hosts = hostParameter(parameters)?.split(',') ?? servers;
  return hosts.flatMap((host) => addressOf(host, parameterValue(parameters, 'port')));
}

function ofOneVariable({ name, value }: Assignment): NetworkAddress[] {
  const keywords = readKeywordString(name, value);
  if (keywords) return ofParameters(keywords.parameters, [DEFAULT_HOST]);
  return postgresUrlsIn(value).flatMap(({ parameters, servers }) => ofParameters(parameters, servers));
}

function ofSplitAddress(address: SplitAddress): NetworkAddress[] {
  const name = address.stem.join('_');
  const [host] = valuesFor(address, 'host');
  const [port] = valuesFor(address, 'port');
  if (namesOtherService(name) || (host === undefined && port === undefined)) return [];
  const isWhole = host !== undefined && (port !== undefined || host.includes(':'));
  const mayUseDefaults = namesPostgres(name) || namesDatabase(name);
  return isWhole || mayUseDefaults ? addressOf(host ?? DEFAULT_HOST, port) : [];
}

/** The PostgreSQL servers that a suite's `env` names on purpose. A host that it gives for something else is not one. */
export function givenAddresses(variables: Environment): NetworkAddress[] {
  const assignments = inheritedAssignments(variables);
  return [...assignments.flatMap(ofOneVariable), ...splitAddressesIn(assignments).flatMap(ofSplitAddress)];
}
