import { readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import glob from 'fast-glob';
import ts from 'typescript';
import { packageRoot } from '../support/project.mjs';

const runner = join(packageRoot, 'runner');

/** Path from runner/ → text. */
export const sources = new Map(
  glob.sync('**/*.ts', { cwd: runner }).map((file) => [file, readFileSync(join(runner, file), 'utf8')]),
);

/** The files of the project that a file names: in an import of values or of types, an export, or a `require`. */
export function importsOf(file, text) {
  const named = ts.preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName);
  const own = named.filter((name) => name.startsWith('.') && name.endsWith('.js'));
  return own.map((name) => posix.join(posix.dirname(file), name).replace(/\.js$/, '.ts'));
}

/** The names that a file declares and exports. */
export function exportsOf(file, text) {
  const isExported = ({ modifiers }) => modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);
  const { statements } = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  const declarations = statements.filter(isExported).flatMap((each) => each.declarationList?.declarations ?? [each]);
  return [...new Set(declarations.flatMap(({ name }) => name?.text ?? []))];
}
