import { isIPv4 } from 'node:net';
import type { FormKind } from './forms.js';
import { maskXml } from './mask-xml.js';
import type { Pseudonyms } from './pseudonyms.js';
import type { Secret } from './secret.js';

const FIGURE = /\d+(?:\.\d+)?(?:e[+-]?\d+)?/g;
const DIGITS_PER_BYTE = { 2: 8, 16: 2 };
/** How many of the digits before a group key it. */
const KEYING_DIGITS = 64;
const LONGEST_PERMUTED_HEX = 32;
const IPV6_BITS = 128;
const IPV4_NOTATION = { group: /.{8}/g, radix: 10, separator: '.' };
const IPV6_NOTATION = { group: /.{16}/g, radix: 16, separator: ':' };

/** Permutes digits in groups, each keyed by those before it: distinct values stay distinct, and networks stay together. */
function maskDigits(digits: string, radix: 2 | 16, secret: Secret): string {
  const groups = new RegExp(`.{1,${DIGITS_PER_BYTE[radix]}}`, 'g');
  return digits.replace(groups, (group, at: number) => {
    const size = radix ** group.length;
    const before = digits.slice(Math.max(0, at - KEYING_DIGITS), at);
    const turn = secret.bytes(`digits\0${before}`, 1).readUInt8();
    const shuffled = secret.permute(Number.parseInt(group, radix), size);
    return ((shuffled + turn) % size).toString(radix).padStart(group.length, '0');
  });
}

const binary = (number: number, width: number) => number.toString(2).padStart(width, '0');

/** Of what stands between two colons, which may be a whole IPv4 address. */
function bitsOfGroup(group: string): string {
  if (!isIPv4(group)) return binary(Number.parseInt(group, 16), 16);
  const octets = group.split('.');
  return octets.map((octet) => binary(Number(octet), 8)).join('');
}

function bitsOfGroups(groups: string): string {
  return groups === '' ? '' : groups.split(':').map(bitsOfGroup).join('');
}

function bitsOf(address: string): string {
  const [head = '', tail] = address.split('::').map(bitsOfGroups);
  if (tail === undefined) return head;
  return head.padEnd(IPV6_BITS - tail.length, '0') + tail;
}

function spellBits(bits: string, { group, radix, separator }: typeof IPV4_NOTATION): string {
  const groups = bits.match(group) ?? [];
  return groups.map((each) => Number.parseInt(each, 2).toString(radix)).join(separator);
}

/** A network's host part stays zero, as `cidr` demands. */
function maskAddress(text: string, secret: Secret): string {
  const [address = '', prefix] = text.split('/');
  const bits = bitsOf(address);
  const isNetwork = prefix !== undefined && !bits.slice(Number(prefix)).includes('1');
  const significant = isNetwork ? bits.slice(0, Number(prefix)) : bits;
  const masked = maskDigits(significant, 2, secret).padEnd(bits.length, '0');
  const spelt = spellBits(masked, isIPv4(address) ? IPV4_NOTATION : IPV6_NOTATION);
  return prefix === undefined ? spelt : `${spelt}/${prefix}`;
}

/** Short values are permuted, since a hash of a byte or two would collide. */
function maskBytes(hex: string, secret: Secret): string {
  if (hex.length <= LONGEST_PERMUTED_HEX) return maskDigits(hex, 16, secret);
  return secret.bytes(`bytes\0${hex}`, hex.length / 2).toString('hex');
}

/** A pseudonym that the value's type accepts. */
export function maskValue(text: string, kind: FormKind, pseudonyms: Pseudonyms, secret: Secret): string {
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
      return maskXml(text, pseudonyms.of);
    case 'lexemes':
      return text.replace(/'((?:[^']|'')*)'/g, (_, lexeme: string) => `'${pseudonyms.of(lexeme)}'`);
    case 'figures':
    case 'number':
      return text.replace(FIGURE, pseudonyms.of);
    default:
      return pseudonyms.of(text);
  }
}
