import { IDENTITY_SETTINGS } from '../assign-settings.js';
import type { ClientStatement } from '../statements/classify.js';
import type { Effect, SettingEffect } from '../statements/effect.js';
import { IDLE_TIMEOUT } from '../statements/setting-effects.js';
import type { ClientState } from './client-state.js';

type SettingRead = Effect & { kind: 'reads-setting' };

function bypassesPolicies({ settings, shared }: ClientState): boolean {
  const hasRole = IDENTITY_SETTINGS.some((name) => settings.mayHave(name));
  return shared.session.superuser && !hasRole;
}

function checkSettingRead(client: ClientState, statement: ClientStatement, { name, inPolicy }: SettingRead): void {
  const { shared } = client;
  if (name === IDLE_TIMEOUT && client.hasIdleLimit) shared.preferOwnDatabase(`it reads ${name}`, statement);
  if (inPolicy && bypassesPolicies(client)) return;

  const foreign = shared.customSettings.findForeign(name, client.definedSettings);
  if (!foreign) return;
  if (foreign.maker === 'fixtures') {
    shared.preferRealCommits(`it reads ${foreign.name}, which only its fixtures have set`, statement);
  } else {
    shared.preferOwnDatabase(`it reads ${foreign.name}, which only another client has set`, statement);
  }
}

function noteDefined(client: ClientState, name: string | null): void {
  client.shared.customSettings.noteMade(name, 'another client');
  if (name !== null) client.definedSettings.add(name);
}

function expectSettingChange(client: ClientState, statement: ClientStatement, { name, scope }: SettingEffect): void {
  const { settings, shared } = client;
  noteDefined(client, name);
  // It cannot change once the session has used a temporary table.
  if (name === 'temp_buffers') shared.requireNewSession(`it sets ${name}`, statement);
  settings.expectChange(name, scope);
  if (shared.imitate && settings.changesInBothScopes(name)) {
    shared.giveUp(`it sets ${name} both for the session and for the transaction`, statement);
  }
}

/** Checks an effect against what the other clients have, and against what can be imitated. */
function checkEffect(client: ClientState, statement: ClientStatement, effect: Effect): void {
  const { shared } = client;
  switch (effect.kind) {
    case 'makes-private-state':
      shared.ownership.claimPrivateState(client);
      break;
    case 'takes-advisory-lock':
      shared.ownership.claimLocks(client, statement);
      break;
    case 'releases-advisory-lock':
      shared.ownership.checkLocks(client, statement);
      break;
    case 'reads-session-value':
      shared.ownership.checkSoleActor(statement);
      break;
    case 'seeds-random':
      shared.ownership.claimSeed(client, statement);
      break;
    case 'draws-random':
      shared.ownership.checkSeed(client, statement);
      break;
    case 'needs-own-database':
      if (shared.imitate) shared.giveUp(effect.reason, statement);
      break;
    case 'reads-setting':
      checkSettingRead(client, statement, effect);
      break;
    case 'skips-key-checks':
      shared.noteOrphans('possible');
      break;
    case 'updates-rows':
      // The server checks every key of a row that the same transaction inserted, whether or not the key changes.
      if (shared.orphans === 'present') {
        shared.preferRealCommits('it updates rows, and a fixture row has no parent under a NOT VALID key', statement);
      }
      break;
  }
}

/** Checks and notes the effects of one statement. Its code may read a setting before it sets it. */
export function admitEffects(client: ClientState, statement: ClientStatement, effects: Effect[]): void {
  for (const effect of effects) checkEffect(client, statement, effect);
  for (const effect of effects) {
    if (effect.kind === 'sets') expectSettingChange(client, statement, effect);
    if (effect.kind === 'defines-setting') noteDefined(client, effect.name);
  }
}
