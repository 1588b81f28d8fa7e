import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readCached, writeCached } from '../system/cache-file.js';
import { digest } from '../system/digest.js';
import { stateDir } from '../system/state-dir.js';

const HAS_DECORATOR = /(^|[\s(,{;])@[A-Za-z_$][\w$.]*\s*(\(|\n|\s(class|export|abstract|[\w$]+\s*[:!?(]))/m;
const FILES_KEPT = 20_000;
let options: Record<string, unknown> | undefined;

function compilerOptions(): Record<string, unknown> {
  const { getTsconfig, parseTsconfig } = require('get-tsconfig') as typeof import('get-tsconfig');
  const named = process.env.TSX_TSCONFIG_PATH;
  options ??= { ...(named ? parseTsconfig(named) : getTsconfig()?.config)?.compilerOptions };
  return options;
}

/**
 * tsx compiles with esbuild, which knows no types and so cannot emit decorator metadata. A file that needs it is
 * compiled by TypeScript itself. Null for any other file.
 */
export function compileWithMetadata(path: string, module: 'commonjs' | 'esnext'): string | null {
  if (!/\.[cm]?tsx?$/.test(path)) return null;
  const source = readFileSync(path, 'utf8');
  if (!HAS_DECORATOR.test(source.replace(/\/\*[\s\S]*?\*\//g, '')) || !compilerOptions().emitDecoratorMetadata)
    return null;
  const { version } = require('typescript/package.json') as { version: string };
  const cached = join(
    stateDir(process.env.GOLDSTAGE_ROOT ?? '.'),
    'compiled',
    `${digest(path, source, module, options, version)}.cache`,
  );
  const found = readCached(cached);
  if (found) return found.toString();

  const ts = require('typescript') as typeof import('typescript');
  const {
    target = 'es2021',
    useDefineForClassFields,
    strict,
    strictNullChecks,
    jsx,
    esModuleInterop = true,
  } = compilerOptions();
  const wanted = { target, useDefineForClassFields, strict, strictNullChecks, jsx, esModuleInterop, module };
  const fixed = { experimentalDecorators: true, emitDecoratorMetadata: true, inlineSourceMap: true };
  const { outputText, diagnostics = [] } = ts.transpileModule(source, {
    fileName: path,
    reportDiagnostics: true,
    compilerOptions: ts.convertCompilerOptionsFromJson({ ...wanted, ...fixed }, '.').options,
  });
  const [mistake] = diagnostics.filter(({ file }) => file);
  if (mistake?.file) {
    const { line } = mistake.file.getLineAndCharacterOfPosition(mistake.start ?? 0);
    throw new SyntaxError(`${path}:${line + 1}: ${ts.flattenDiagnosticMessageText(mistake.messageText, '\n')}`);
  }
  writeCached(cached, Buffer.from(outputText), FILES_KEPT);
  return outputText;
}
