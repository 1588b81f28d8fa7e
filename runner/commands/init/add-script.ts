import { findNodeAtLocation, type Node, parseTree } from 'jsonc-parser';
import { messageOf, UsageError } from '../../system/errors.js';

function parseManifest(json: string): { manifest: Node; scripts: Node | undefined } {
  try {
    JSON.parse(json);
  } catch (error) {
    throw new UsageError(`package.json is not valid JSON (${messageOf(error)}). Mend it, and run init again.`);
  }
  const manifest = parseTree(json) as Node;
  const scripts = findNodeAtLocation(manifest, ['scripts']);
  if (manifest.type === 'object' && (scripts === undefined || scripts.type === 'object')) return { manifest, scripts };
  throw new UsageError('package.json and its "scripts" must be objects. Mend it, and run init again.');
}

/** Adds a last property to an object that is `depth` levels down. jsonc-parser's `modify` would reformat its neighbour. */
function append(json: string, object: Node, depth: number, key: string, value: unknown): string {
  const indent = /^[ \t]+(?=")/m.exec(json)?.[0] ?? '  ';
  const newLine = (level: number) => (json.includes('\r\n') ? '\r\n' : '\n') + indent.repeat(level);
  const property = (spread: boolean) =>
    `${JSON.stringify(key)}: ${JSON.stringify(value, null, spread ? indent : '').replaceAll('\n', newLine(depth))}`;
  const closing = object.offset + object.length - 1;
  const last = object.children?.at(-1);
  if (last === undefined) {
    return (
      json.slice(0, object.offset + 1) + newLine(depth) + property(true) + newLine(depth - 1) + json.slice(closing)
    );
  }
  const spread = json.slice(object.offset, closing).includes('\n');
  const end = last.offset + last.length;
  return `${json.slice(0, end)},${spread ? newLine(depth) : ' '}${property(spread)}${json.slice(end)}`;
}

/** The text of a package.json with one more script, in its own indentation and line ends; null if the name is taken. */
export function addScript(source: string, name: string, command: string): string | null {
  const bom = source.startsWith('\ufeff') ? '\ufeff' : '';
  const json = source.slice(bom.length);
  const { manifest, scripts } = parseManifest(json);
  if (scripts === undefined) return bom + append(json, manifest, 1, 'scripts', { [name]: command });
  return findNodeAtLocation(scripts, [name]) ? null : bom + append(json, scripts, 2, name, command);
}
