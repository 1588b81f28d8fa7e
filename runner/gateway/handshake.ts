import type { Settings } from '../postgres/engine.js';
import { ProtocolError } from '../wire/framing.js';
import { encode, readString } from '../wire/messages.js';

export interface Startup {
  user: string;
  settings: Settings;
  /** What to send if the client asked for more than protocol 3.0. */
  negotiation: Buffer | undefined;
}

/** The `-c name=value` and `--name=value` words of the `options` parameter. */
function readOptions(options: string): [string, string][] {
  const words = (options.match(/(?:\\.|\S)+/gs) ?? []).map((word) => word.replace(/\\(.)/gs, '$1'));
  return words
    .filter((word) => word !== '-c')
    .map((word) => {
      const [, name, value] = /^(?:-c|--)?([^=-][^=]*)=(.*)$/s.exec(word) ?? [];
      if (!name) throw new ProtocolError(`invalid command-line argument for server process: ${word}`);
      return [name.replaceAll('-', '_'), value ?? ''];
    });
}

/** The database's name is passed over: whatever a client asks for, it gets the case's. */
export function readStartup(message: Buffer): Startup {
  const [major, minor] = [message.readUInt16BE(4), message.readUInt16BE(6)];
  if (major !== 3) throw new ProtocolError(`unsupported frontend protocol ${major}.${minor}`);
  const given = new Map<string, string>();
  for (let at = 8; message[at]; ) {
    const [name, next] = readString(message, at);
    const [value, end] = readString(message, next);
    given.set(name, value);
    at = end;
  }
  const extensions = [...given.keys()].filter((name) => name.startsWith('_pq_.'));
  const user = given.get('user') ?? '';
  const options = readOptions(given.get('options') ?? '');
  for (const name of ['user', 'database', 'options', 'replication', ...extensions]) given.delete(name);
  const settings = Object.fromEntries([...options, ...given].map(([name, value]) => [name.toLowerCase(), value]));
  if (/^'?(utf-?8|unicode)'?$/i.test(settings.client_encoding ?? '')) delete settings.client_encoding;
  const negotiates = minor > 0 || extensions.length > 0;
  return {
    user,
    settings,
    negotiation: negotiates ? encode('v', 3 << 16, extensions.length, ...extensions) : undefined,
  };
}
