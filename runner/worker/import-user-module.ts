import { existsSync, readFileSync } from 'node:fs';
import Module from 'node:module';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../system/errors.js';
import { compileWithMetadata } from './decorator-metadata.js';
import { portForImports } from './opened-files.js';

type Compilable = NodeJS.Module & { _compile(source: string, path: string, ...rest: unknown[]): unknown };
type Exports = Record<string, unknown>;

/** Not a type in a documentation comment, nor one of Node's own modules. */
const DYNAMIC_IMPORT = /(?<!\* .{0,80}|\/\/.{0,80})\bimport\((?!['"]node:)/;

let commonJsReady = false;
let esmReady = false;

/** The hooks for `import` need a thread, which doubles a worker's start, so they wait until something may use them. */
function enableEsm(): void {
  if (esmReady) return;
  esmReady = true;
  require('tsx/esm');
  Module.register(pathToFileURL(join(__dirname, 'module-hooks.js')), portForImports());
}

function enableCommonJs(): void {
  if (commonJsReady) return;
  commonJsReady = true;
  process.setSourceMapsEnabled(true);
  (require('tsx/cjs/api') as { register(): void }).register();
  for (const extension of ['.js', '.ts', '.tsx']) {
    const byTsx = require.extensions[extension];
    require.extensions[extension] = (module, path) => {
      const compiled = compileWithMetadata(path, 'commonjs');
      return compiled === null ? byTsx?.(module, path) : (module as Compilable)._compile(compiled, path);
    };
  }
  const prototype = Module.prototype as Compilable;
  const { _compile } = prototype;
  prototype._compile = function (this: Compilable, source, ...rest) {
    if (!esmReady && source.includes('import(') && DYNAMIC_IMPORT.test(source)) enableEsm();
    return _compile.call(this, source, ...rest);
  };
}

function isEsm(path: string): boolean {
  if (/\.[cm][jt]s$/.test(path)) return /\.m[jt]s$/.test(path);
  for (let dir = dirname(path); ; dir = dirname(dir)) {
    const manifest = join(dir, 'package.json');
    if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
    if (dir === dirname(dir)) return false;
  }
}

/** Loads a TypeScript or JavaScript file of the project, whichever its module system, and gives its exports. */
export async function importUserModule(path: string): Promise<Exports> {
  enableCommonJs();
  if (isEsm(path)) {
    enableEsm();
    return import(pathToFileURL(path).href);
  }
  try {
    const exported = require(path) as Exports | null;
    return exported?.__esModule ? exported : { ...exported, default: exported };
  } catch (error) {
    if (!/top-level await/i.test(messageOf(error))) throw error;
    // A project with no package.json has not said that it is CommonJS, and this shows that it is not.
    enableEsm();
    Module.register(pathToFileURL(join(__dirname, 'esm-by-default.js')));
    return import(pathToFileURL(path).href);
  }
}
