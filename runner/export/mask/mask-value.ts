import { isIPv4 } from 'node:net';
import type { Kind } from './forms.js';
import type { Pseudonyms } from './pseudonyms.js';
import type { Secret } from './secret.js';

const XML_PART = /<!\[CDATA\[(.*?)\]\]>|<!--(.*?)-->|<[?!][^>]*>|<(?:[^>"']|"[^"]*"|'[^']*')*>|&#?\w+;|[^<&]+/gs;
const XML_ATTRIBUTE = /([^\s=]+)(\s*=\s*)("[^"]*"|'[^']*')/g;
const FIGURE = /\d+(?:\.\d+)?(?:e[+-]?\d+)?/g;

/** Permutes digits in groups, each keyed by those before it: distinct values stay distinct, and networks stay together. */
function maskDigits(digits: string, radix: 2 | 16, secret: Secret): string {
  const width = radix === 2 ? 8 : 2;
  return digits.replace(new RegExp(`.{1,${width}}`, 'g'), (group, at: number) => {
    const size = radix ** group.length;
    const turn = secret.bytes(`digits\0${digits.slice(Math.max(0, at - 64), at)}`, 1).readUInt8();
    const shuffled = secret.permute(Number.parseInt(group, radix), size);
    return ((shuffled + turn) % size).toString(radix).padStart(group.length, '0');
  });
}

function bitsOf(address: string): string {
  const binary = (number: number, width: number) => number.toString(2).padStart(width, '0');
  const group = (part: string) =>
    isIPv4(part)
      ? part.replace(/(\d+)\.?/g, (_, octet) => binary(Number(octet), 8))
      : binary(Number.parseInt(part, 16), 16);
  const [head = '', tail] = address.split('::').map((half) => (half ? half.split(':').map(group).join('') : ''));
  return tail === undefined ? head : head.padEnd(128 - tail.length, '0') + tail;
}

/** A network's host part stays zero, as `cidr` demands. */
function maskAddress(text: string, secret: Secret): string {
  const [address = '', prefix] = text.split('/');
  const bits = bitsOf(address);
  const isNetwork = prefix !== undefined && !bits.slice(Number(prefix)).includes('1');
  const masked = maskDigits(isNetwork ? bits.slice(0, Number(prefix)) : bits, 2, secret).padEnd(bits.length, '0');
  const [groups, radix, separator] = isIPv4(address) ? [/.{8}/g, 10, '.'] : [/.{16}/g, 16, ':'];
  const spelt = masked.match(groups)?.map((group) => Number.parseInt(group, 2).toString(radix));
  return spelt?.join(separator) + (prefix === undefined ? '' : `/${prefix}`);
}

function maskXml(xml: string, { of }: Pseudonyms): string {
  const content = (text: string) =>
    text.replace(/&#\w+;|&\w+;|[^&]+/g, (run) => (run[1] === '#' ? 'x' : run[0] === '&' ? run : of(run)));
  const attribute = (whole: string, name: string, equals: string, value: string) =>
    name.startsWith('xmlns') ? whole : name + equals + value[0] + content(value.slice(1, -1)) + value[0];
  return xml.replace(XML_PART, (part, data?: string, comment?: string) => {
    if (data !== undefined) return `<![CDATA[${of(data)}]]>`;
    if (comment !== undefined) return `<!--${of(comment)}-->`;
    if (part[0] !== '<') return content(part);
    return /^<[?!]/.test(part) ? part : part.replace(XML_ATTRIBUTE, attribute);
  });
}

/** Short values are permuted, since a hash of a byte or two would collide. */
function maskBytes(hex: string, secret: Secret): string {
  return hex.length <= 32 ? maskDigits(hex, 16, secret) : secret.bytes(`bytes\0${hex}`, hex.length / 2).toString('hex');
}

/** A pseudonym that the value's type accepts. */
export function maskValue(text: string, kind: Kind, pseudonyms: Pseudonyms, secret: Secret): string {
  switch (kind) {
    case 'bytes':
      return `\\x${maskBytes(text.slice(2), secret)}`;
    case 'bits':
      return maskDigits(text, 2, secret);
    case 'inet':
      return maskAddress(text, secret);
    case 'mac':
      return maskDigits(text.replaceAll(':', ''), 16, secret).replace(/..(?!$)/g, '$&:');
    case 'xml':
      return maskXml(text, pseudonyms);
    case 'lexemes':
      return text.replace(/'((?:[^']|'')*)'/g, (_, lexeme: string) => `'${pseudonyms.of(lexeme)}'`);
    case 'figures':
    case 'number':
      return text.replace(FIGURE, pseudonyms.of);
    default:
      return pseudonyms.of(text);
  }
}
