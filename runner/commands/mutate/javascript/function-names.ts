import type * as TypeScript from 'typescript';
import type { MutatedFile } from '../mutant.js';

/** Slow to load, and most runs of the command need none of it. */
const compiler = (): typeof TypeScript => require('typescript');

interface NamedFunction {
  name: string;
  start: number;
  end: number;
}

/** Null for one that is only passed on, which counts with the function around it. */
function nameOf(node: TypeScript.SignatureDeclaration): string | null {
  const ts = compiler();
  const { parent } = node;
  const isAssigned =
    ts.isVariableDeclaration(parent) || ts.isPropertyAssignment(parent) || ts.isPropertyDeclaration(parent);
  const member = isAssigned ? parent : node;
  const name = ts.isConstructorDeclaration(node) ? 'constructor' : member.name?.getText();
  if (name === undefined) return null;
  const owner = ts.isClassLike(member.parent) ? member.parent.name : undefined;
  return owner ? `${owner.text}.${name}` : name;
}

/** Gives the name of the outermost named function that holds a part of the file. */
export function functionNamer({ name, text }: MutatedFile): (start: number, end: number) => string | null {
  const ts = compiler();
  const functions: NamedFunction[] = [];
  function visit(node: TypeScript.Node): void {
    const found = ts.isFunctionLike(node) ? nameOf(node) : null;
    if (found === null) ts.forEachChild(node, visit);
    else functions.push({ name: found, start: node.pos, end: node.end });
  }
  visit(ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true));
  return (start, end) => functions.find((each) => each.start <= start && end <= each.end)?.name ?? null;
}
