import assert from 'node:assert/strict';
import { test } from 'node:test';
import ts from 'typescript';
import { sources } from './source.mjs';

/** The two callers, and code that does not run in their process. */
const OWN_THEIR_PROCESS = [
  'api/',
  'cli/',
  'guard/',
  'worker/',
  'report/page/',
  'commands/export/capture.ts',
  'postgres/embedded/host-main.ts',
  'postgres/embedded/parent-pipe.ts',
  'system/reaper-process.ts',
];

/** What a member of `process` may be and still be the same for every project in it. */
const HARMLESS = new Set([
  'arch',
  'execPath',
  'getgid',
  'getuid',
  'hrtime',
  'kill',
  'nextTick',
  'pid',
  'platform',
  'version',
  'versions',
]);

/** How an identifier is used, if it is the global `process` or `console`: `process.env`, or `process` alone. */
function useOf(node, checker) {
  if (!ts.isIdentifier(node) || !['process', 'console'].includes(node.text)) return null;
  const { parent } = node;
  const isMemberName = parent.name === node;
  const isDeclaredHere = checker.getSymbolAtLocation(node)?.declarations?.length > 0;
  if (isMemberName || isDeclaredHere) return null;
  if (!ts.isPropertyAccessExpression(parent)) return node.text;
  return HARMLESS.has(parent.name.text) ? null : `${node.text}.${parent.name.text}`;
}

function usesIn(file, text) {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const options = { noLib: true, noResolve: true, types: [] };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => source };
  const checker = ts.createProgram([file], options, host).getTypeChecker();
  const uses = new Set();
  const visit = (node) => {
    const use = useOf(node, checker);
    if (use) uses.add(use);
    ts.forEachChild(node, visit);
  };
  visit(source);
  return [...uses];
}

test('below api/ and cli/, nothing reads the environment or the working directory, prints or exits', () => {
  const library = [...sources].filter(([file]) => !OWN_THEIR_PROCESS.some((start) => file.startsWith(start)));
  const suspects = library.filter(([, text]) => /\b(process|console)\b/.test(text));
  const uses = suspects.flatMap(([file, text]) => usesIn(file, text).map((use) => `${file}: ${use}`));
  assert.deepEqual(uses, []);
});

test('api/ reads the environment and the working directory, and nothing else of the process', () => {
  const api = [...sources].filter(([file]) => file.startsWith('api/'));
  const uses = new Set(api.flatMap(([file, text]) => usesIn(file, text)));
  assert.deepEqual([...uses].sort(), ['process.cwd', 'process.env']);
});

test('the check sees each use of the globals, and no text or local name', () => {
  const uses = (text) => usesIn('a.ts', text);
  assert.deepEqual(uses('process.exitCode = 1; console.log(process.pid);'), ['process.exitCode', 'console.log']);
  assert.deepEqual(uses('const { env } = process;'), ['process']);
  assert.deepEqual(uses("const f = (process) => process.on('process.exit()', f.process);"), []);
});
