import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUILD_ID } from '../system/build-id.js';
import { readCached, writeCached } from '../system/cache-file.js';
import { digest } from '../system/digest.js';
import { ensureStateDir } from '../system/state-dir.js';
import { type CompilerOptions, compilersFor, transpile } from './typescript-compilers.js';

const TYPESCRIPT_FILE = /\.[cm]?tsx?$/;
const BLOCK_COMMENT = /\/\*[\s\S]*?\*\//g;
const DECORATOR = /(^|[\s(,{;])@[A-Za-z_$][\w$.]*\s*(\(|\n|\s(class|export|abstract|[\w$]+\s*[:!?(]))/m;
const FILES_KEPT = 20_000;

let projectOptions: CompilerOptions | undefined;

function readProjectOptions(): CompilerOptions {
  const { getTsconfig, parseTsconfig } = require('get-tsconfig') as typeof import('get-tsconfig');
  const named = process.env.TSX_TSCONFIG_PATH;
  const tsconfig = named ? parseTsconfig(named) : getTsconfig()?.config;
  return { ...tsconfig?.compilerOptions };
}

/** Those of the project's options that bear on what one file compiles to. */
function optionsFor(project: CompilerOptions, module: string): CompilerOptions {
  return {
    target: project.target ?? 'es2021',
    useDefineForClassFields: project.useDefineForClassFields,
    // TypeScript 6 made this the default, which changes the metadata of `string | null`.
    strict: project.strict ?? false,
    strictNullChecks: project.strictNullChecks,
    jsx: project.jsx,
    esModuleInterop: project.esModuleInterop ?? true,
    module,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    inlineSourceMap: true,
  };
}

function cacheFileFor(key: string): string {
  const stateDir = ensureStateDir(process.env.GOLDSTAGE_STATE_DIR ?? '.goldstage');
  return join(stateDir, 'compiled', `${key}.cache`);
}

/**
 * tsx compiles with esbuild, which knows no types and so cannot emit decorator metadata. A file that needs it is
 * compiled by TypeScript itself. Null for any other file.
 */
export function compileWithMetadata(path: string, module: 'commonjs' | 'esnext'): string | null {
  if (!TYPESCRIPT_FILE.test(path)) return null;
  const source = readFileSync(path, 'utf8');
  if (!DECORATOR.test(source.replace(BLOCK_COMMENT, ''))) return null;
  projectOptions ??= readProjectOptions();
  if (!projectOptions.emitDecoratorMetadata) return null;

  const options = optionsFor(projectOptions, module);
  const compilers = compilersFor(path);
  const versions = compilers.map(({ version }) => version);
  const cacheFile = cacheFileFor(digest(BUILD_ID, path, source, options, versions));
  const cached = readCached(cacheFile);
  if (cached) return cached.toString();

  const compiled = transpile(compilers, path, source, options);
  writeCached(cacheFile, Buffer.from(compiled), FILES_KEPT);
  return compiled;
}
