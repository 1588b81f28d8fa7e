// jsonc-parser's own `modify` drops or moves the comments beside what it changes.

import { findNodeAtLocation, type Node, parse, parseTree, stripComments } from 'jsonc-parser';
import { isObject } from './shape.js';

type Members = Record<string, unknown>;

const INDENT = '  ';

const endOf = ({ offset, length }: Node) => offset + length;

function splice(text: string, start: number, end: number, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

function nodeAt(text: string, path: string[]): Node | undefined {
  const tree = parseTree(text, [], { allowTrailingComma: true, allowEmptyContent: true });
  return tree && findNodeAtLocation(tree, path);
}

/** The offset of the comma that follows a member, past any comments; null if there is none. */
function commaAfter(text: string, member: Node): number | null {
  const rest = stripComments(text.slice(endOf(member)), ' ');
  const distance = rest.length - rest.trimStart().length;
  return rest[distance] === ',' ? endOf(member) + distance : null;
}

function spell(value: unknown, depth: number): string {
  return JSON.stringify(value, null, INDENT).replaceAll('\n', `\n${INDENT.repeat(depth)}`);
}

function removeMember(text: string, member: Node): string {
  const comma = commaAfter(text, member);
  const withoutComma = comma === null ? text : splice(text, comma, comma + 1, '');
  const before = withoutComma.slice(0, member.offset);
  const after = withoutComma.slice(endOf(member));
  const hadOwnLine = /\n[ \t]*$/.test(before) && after.startsWith('\n');
  return hadOwnLine ? before.slice(0, before.lastIndexOf('\n')) + after : before + after;
}

function appendMember(text: string, object: Node, path: string[], value: unknown): string {
  const depth = path.length;
  const closingBrace = endOf(object) - 1;
  const head = text.slice(0, closingBrace).trimEnd();
  const line = `${INDENT.repeat(depth)}${JSON.stringify(path.at(-1))}: ${spell(value, depth)}`;
  const appended = `${head}\n${line}\n${INDENT.repeat(depth - 1)}${text.slice(closingBrace)}`;
  const last = object.children?.at(-1);
  const needsComma = last !== undefined && commaAfter(text, last) === null;
  return needsComma ? splice(appended, endOf(last), endOf(last), ',') : appended;
}

function setValue(text: string, path: string[], value: unknown): string {
  const old = nodeAt(text, path);
  if (!old) return appendMember(text, nodeAt(text, path.slice(0, -1)) as Node, path, value);
  if (old.type !== 'object' || !isObject(value)) return splice(text, old.offset, endOf(old), spell(value, path.length));

  // From the end, so that the offsets of the others hold.
  const members = old.children?.toReversed() ?? [];
  const gone = members.filter((member) => !Object.hasOwn(value, member.children?.[0]?.value));
  return setMembers(gone.reduce(removeMember, text), path, value as Members);
}

function setMembers(text: string, path: string[], members: Members): string {
  let edited = text;
  for (const [key, value] of Object.entries(members)) edited = setValue(edited, [...path, key], value);
  return edited;
}

function rewritten(text: string, changes: Members): string {
  return `${spell({ ...parse(text), ...changes }, 0)}\n`;
}

/** Sets some keys in the text of an object that `parseJson` has accepted. Its other keys and its comments stay. */
export function editJson(source: string, changes: Members): string {
  const text = source.replace(/\r\n?/g, '\n');
  const hasComments = stripComments(text) !== text;
  const withObject = nodeAt(text, []) ? text : `${text.trimEnd()}\n{}\n`;
  const edited = hasComments ? setMembers(withObject, [], changes) : rewritten(withObject, changes);
  return source.includes('\r\n') ? edited.replaceAll('\n', '\r\n') : edited;
}
