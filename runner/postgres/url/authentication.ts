import { UsageError } from '../../system/errors.js';
import { chosenWord, type Keywords } from './keywords.js';

/** What an address demands of the way in which the server checks the user. */
export interface AuthenticationRules {
  channelBinding: 'disable' | 'prefer' | 'require';
  /** The entries of `require_auth`, such as `scram-sha-256` or `!password`. */
  methods: string[];
}

/** What the server asked for, in `require_auth`'s words. */
export interface Challenge {
  method: 'none' | 'password' | 'md5' | 'scram-sha-256';
  bindsChannel: boolean;
}

/** A demand that cannot be met is refused, since to pass over it would connect less safely than was asked. */
export function readAuthenticationRules(keywords: Keywords): AuthenticationRules {
  if (keywords.gssencmode === 'require') throw new UsageError('gssencmode=require is not supported. Use sslmode');
  if (keywords.requirepeer) throw new UsageError('requirepeer is not supported. Leave it out');
  if (keywords.sslcertmode === 'require') throw new UsageError('sslcertmode=require is not supported. Leave it out');
  return {
    channelBinding: chosenWord(keywords, 'channel_binding', ['disable', 'prefer', 'require']) ?? 'prefer',
    methods: keywords.require_auth ? keywords.require_auth.split(',') : [],
  };
}

export function checkChallenge({ channelBinding, methods }: AuthenticationRules, challenge: Challenge): void {
  if (channelBinding === 'require' && !challenge.bindsChannel) {
    throw new UsageError('channel_binding=require, but the server does not offer SCRAM over TLS');
  }
  const allowed = methods.filter((method) => !method.startsWith('!'));
  const isUnlisted = allowed.length > 0 && !allowed.includes(challenge.method);
  if (isUnlisted || methods.includes(`!${challenge.method}`)) {
    throw new UsageError(`require_auth rules out the server's method, which is "${challenge.method}"`);
  }
}
