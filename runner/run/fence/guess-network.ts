import { parseAddress } from '../../system/network-address.js';

const COMMENT_LINE = /^\s*(\/\/|\/?\*).*$/gm;
const NETWORK_KEY = /(?:^|[{,])\s*['"]?network['"]?\s*:\s*\[(?<list>(?:\s*(['"])[^'"\n]*\2\s*,?|\s*\/\/.*)*)\s*\]/m;
const QUOTED_OR_COMMENT = /(['"])(?<text>.*?)\1|\/\/.*/g;

/** A suite's `network` should hold while it first loads, so a plain list is looked for in its text. */
export function guessNetwork(source: string): string[] | null {
  const list = NETWORK_KEY.exec(source.replace(COMMENT_LINE, ''))?.groups?.list;
  if (list === undefined) return null;
  const addresses = [...list.matchAll(QUOTED_OR_COMMENT)].flatMap(({ groups }) => groups?.text ?? []);
  return addresses.every(parseAddress) ? addresses : null;
}
