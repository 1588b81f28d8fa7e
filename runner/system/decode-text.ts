import { isUtf8 } from 'node:buffer';

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

/** What Windows-1252 has at 0x80 to 0x9f. Some releases of Node decode that range as Latin-1. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The encoding that a file's first bytes give away: by a byte order mark, or by the zero bytes of UTF-16. */
export function evidentEncoding(bytes: Buffer): TextEncoding | null {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const start = bytes.subarray(0, 512);
  if (!start.includes(0)) return null;
  const zeros = (parity: number) => start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(odd - even) < start.length / 8) return null;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

export function encodingOf(bytes: Buffer): TextEncoding {
  return evidentEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
}

/** Decodes a file piece by piece, without its byte order mark. The last call passes no `more`. */
export function textDecoder(encoding: TextEncoding): (bytes: Buffer, more?: boolean) => string {
  if (encoding === 'windows-1252') {
    return (bytes) =>
      bytes.toString('latin1').replace(/[\x80-\x9f]/g, (byte) => WINDOWS_EXTRAS.charAt(byte.charCodeAt(0) - 0x80));
  }
  const decoder = new TextDecoder(encoding);
  return (bytes, more = false) => decoder.decode(bytes, { stream: more });
}

/** A text file as editors and spreadsheets save it: UTF-8 or UTF-16, with or without a BOM, else Windows-1252. */
export function decodeText(bytes: Buffer): string {
  return textDecoder(encodingOf(bytes))(bytes);
}

/** The reverse of decoding. Null when the encoding lacks one of the characters. */
export function encodeText(text: string, encoding: TextEncoding): Buffer | null {
  if (encoding === 'utf-8') return Buffer.from(text);
  if (encoding === 'utf-16le') return Buffer.from(text, 'utf16le');
  if (encoding === 'utf-16be') return Buffer.from(text, 'utf16le').swap16();
  const narrow = text.replace(/[\u0100-\uffff]/g, (wide) => String.fromCharCode(0x80 + WINDOWS_EXTRAS.indexOf(wide)));
  const bytes = Buffer.from(narrow, 'latin1');
  return decodeText(bytes) === text ? bytes : null;
}
