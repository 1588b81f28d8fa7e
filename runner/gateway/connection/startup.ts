import type { Settings } from '../../postgres/engine.js';
import { ProtocolError } from '../../wire/framing.js';
import { ServerMessage } from '../../wire/message-types.js';
import { encode, INT16_BYTES, INT32_BYTES, PROTOCOL_3, readString } from '../../wire/messages.js';

/** What a client asks for in its start-up message. */
export interface Startup {
  user: string;
  settings: Settings;
  /** What to send if the client asked for more than protocol 3.0. */
  negotiation: Buffer | undefined;
}

// An untyped message has its length, then a request code (for a start-up, the protocol's version), then the rest.
const CODE_START = INT32_BYTES;
const REST_START = CODE_START + INT32_BYTES;

const EXTENSION_PREFIX = '_pq_.';
const NOT_SETTINGS = new Set(['user', 'database', 'options', 'replication']);

/** A backslash makes the next character, even a space, part of the word. */
const OPTION_WORD = /(?:\\.|\S)+/gs;
const ESCAPED_CHARACTER = /\\(.)/gs;
const OPTION_ASSIGNMENT = /^(?:-c|--)?(?<name>[^=-][^=]*)=(?<value>.*)$/s;
const UTF8_NAME = /^'?(utf-?8|unicode)'?$/i;

/** Zero for a message too short to have one. */
export function readRequestCode(message: Buffer): number {
  if (message.length < REST_START) return 0;
  return message.readInt32BE(CODE_START);
}

export function readCancelKey(cancelRequest: Buffer): Buffer {
  return cancelRequest.subarray(REST_START);
}

function readParameters(message: Buffer): Map<string, string> {
  const parameters = new Map<string, string>();
  let at = REST_START;
  while (message[at]) {
    const [name, valueStart] = readString(message, at);
    const [value, next] = readString(message, valueStart);
    parameters.set(name, value);
    at = next;
  }
  return parameters;
}

/** The `-c name=value` and `--name=value` words of the `options` parameter. */
function readOptions(options: string): [name: string, value: string][] {
  const assignments: [string, string][] = [];
  for (const escapedWord of options.match(OPTION_WORD) ?? []) {
    const word = escapedWord.replace(ESCAPED_CHARACTER, '$1');
    if (word === '-c') continue;
    const { name, value = '' } = OPTION_ASSIGNMENT.exec(word)?.groups ?? {};
    if (!name) throw new ProtocolError(`invalid command-line argument for server process: ${word}`);
    assignments.push([name.replaceAll('-', '_'), value]);
  }
  return assignments;
}

function isExtension(name: string): boolean {
  return name.startsWith(EXTENSION_PREFIX);
}

function settingsIn(parameters: Map<string, string>): Settings {
  const fromOptions = readOptions(parameters.get('options') ?? '');
  const direct = [...parameters].filter(([name]) => !NOT_SETTINGS.has(name) && !isExtension(name));
  const assignments = [...fromOptions, ...direct];
  const settings = Object.fromEntries(assignments.map(([name, value]) => [name.toLowerCase(), value]));

  const asksForDefaultEncoding = UTF8_NAME.test(settings.client_encoding ?? '');
  if (asksForDefaultEncoding) delete settings.client_encoding;
  return settings;
}

function negotiate(minorVersion: number, parameters: Map<string, string>): Buffer | undefined {
  const extensions = [...parameters.keys()].filter(isExtension);
  if (minorVersion === 0 && extensions.length === 0) return undefined;
  return encode(ServerMessage.NegotiateProtocolVersion, PROTOCOL_3, extensions.length, ...extensions);
}

/** The database's name is passed over: whatever a client asks for, it gets the case's. */
export function readStartup(message: Buffer): Startup {
  const major = message.readUInt16BE(CODE_START);
  const minor = message.readUInt16BE(CODE_START + INT16_BYTES);
  if (major !== 3) throw new ProtocolError(`unsupported frontend protocol ${major}.${minor}`);

  const parameters = readParameters(message);
  return {
    user: parameters.get('user') ?? '',
    settings: settingsIn(parameters),
    negotiation: negotiate(minor, parameters),
  };
}
