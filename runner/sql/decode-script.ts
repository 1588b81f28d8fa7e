import { isUtf8 } from 'node:buffer';
import { decodeText } from '../system/decode-text.js';
import { messageOf, SetupError } from '../system/errors.js';

const DECLARED_ENCODING = /^(?:set\s+client_encoding\s*(?:=|to)|set\s+names|\\encoding)\s*'?([\w-]+)/im;
/** PostgreSQL's names, where TextDecoder has another. */
const DECODER_NAMES = new Map([
  ['latin9', 'iso-8859-15'],
  ['latin8', 'iso-8859-14'],
  ['latin7', 'iso-8859-13'],
  ['win866', 'ibm866'],
  ['koi8r', 'koi8-r'],
  ['koi8u', 'koi8-u'],
  ['uhc', 'euc-kr'],
]);

/** The text of an SQL file, in the encoding that it declares, else in the one that it appears to have. */
export function decodeScript(bytes: Buffer, label: string): string {
  if (bytes.toString('latin1', 0, 5) === 'PGDMP') {
    throw new SetupError(`${label} is a pg_dump archive. Turn it into SQL with: pg_restore --file OUT.sql ${label}`);
  }
  let text: string;
  try {
    text = decodeAsDeclared(bytes) ?? decodeText(bytes);
  } catch (error) {
    throw new SetupError(`Cannot read ${label}: ${messageOf(error)}`);
  }
  if (text.includes('\0')) throw new SetupError(`${label} is not text: it holds a zero byte. Save it as UTF-8.`);
  return text;
}

function decodeAsDeclared(bytes: Buffer): string | undefined {
  if (isUtf8(bytes)) return undefined;
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 8192))?.[1]?.toLowerCase();
  if (!declared || /^(?:utf-?8|unicode|sql_ascii|latin1|win1252)$/.test(declared)) return undefined;
  const name = DECODER_NAMES.get(declared) ?? declared.replace(/^win(?=\d)/, 'windows-').replaceAll('_', '-');
  return new TextDecoder(name, { fatal: true }).decode(bytes);
}
