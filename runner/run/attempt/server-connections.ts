// The database server is outside the fence and the guard, so its own connections are judged from the text of the code.
import { hasEffect } from '../../gateway/statements/effect.js';
import { isSameAddress, type NetworkAddress, parseAddress, spellAddress } from '../../system/network-address.js';
import { abridge } from '../abridge.js';
import { CaseFailed } from '../case-stopped.js';
import type { Job } from '../job.js';
import { namedEffects } from '../statement-effects.js';

const UNFENCED =
  'This case has the database server connect to an address that it works out, by dblink or a foreign table. ' +
  '`network` cannot stop that: see that it leads to no real database.';

function isListed(address: NetworkAddress, network: string[] | null): boolean {
  const listed = (network ?? []).flatMap((text) => parseAddress(text) ?? []);
  return listed.some((each) => isSameAddress(each, address));
}

function refusal(address: NetworkAddress, sql: string): CaseFailed {
  const lines = [
    `This statement may have the database server connect to ${spellAddress(address)}, by dblink or a foreign table:`,
    `  ${abridge(sql)}`,
    'Replace that code in a last file of the schema or, if it is no real database, list the address in `network`.',
  ];
  return new CaseFailed('setup', lines.join('\n'));
}

/** The reason to stop before a statement whose code spells out another server. One that it works out gets a warning. */
export function screenServerConnections(job: Job, sql: string, warn: (warning: string) => void): Error | undefined {
  const template = job.database?.template;
  const canConnect = template?.facts.traits.canConnect || sql.includes('dblink');
  if (!template || !canConnect) return undefined;
  const effects = namedEffects(template, sql);
  if (!hasEffect(effects, 'connects-from-server')) return undefined;

  const { network } = job.suite;
  const addresses = effects.flatMap((effect) => (effect.kind === 'names-server' ? [effect.address] : []));
  const unlisted = addresses.find((address) => !isListed(address, network));
  if (unlisted) return refusal(unlisted, sql);
  if (network && addresses.length === 0) warn(UNFENCED);
  return undefined;
}

/** Throws a CaseFailed. A fixture's script passes no gateway. */
export function screenFixtures(job: Job, warn: (warning: string) => void): void {
  const steps = job.database?.plan.scripts.flatMap((script) => script.steps) ?? [];
  for (const { kind, statement } of steps) {
    const objection = kind === 'run' && screenServerConnections(job, statement.sql, warn);
    if (objection) throw objection;
  }
}
