import { createRequire } from 'node:module';

type TypeScript = typeof import('typescript');

/** As a tsconfig.json spells them. */
export type CompilerOptions = Record<string, unknown>;

/** An installed copy of TypeScript. Loading one is slow, so that waits until a file is not in the cache. */
export interface Compiler {
  version: string;
  load(): TypeScript;
}

type Transpiled = { kind: 'compiled'; code: string } | { kind: 'refused'; reason: string };

function compilerSeenFrom(file: string): Compiler | null {
  const requireThere = createRequire(file);
  try {
    const { version } = requireThere('typescript/package.json') as { version: string };
    return { version, load: () => requireThere('typescript') };
  } catch {
    return null;
  }
}

/** The project's own TypeScript, which is what builds it for production, and then goldstage's. */
export function compilersFor(file: string): Compiler[] {
  const compilers = [compilerSeenFrom(file), compilerSeenFrom(__filename)];
  return compilers.filter((compiler) => compiler !== null);
}

function transpileWith(ts: TypeScript, path: string, source: string, options: CompilerOptions): Transpiled {
  // TypeScript 7 is a native program, without this function.
  if (typeof ts.transpileModule !== 'function') {
    return { kind: 'refused', reason: `${path}: TypeScript ${ts.version} cannot compile one file alone.` };
  }
  const converted = ts.convertCompilerOptionsFromJson(options, '.');
  const { outputText, diagnostics = [] } = ts.transpileModule(source, {
    fileName: path,
    reportDiagnostics: true,
    compilerOptions: converted.options,
  });
  const mistake = diagnostics.find(({ file }) => file !== undefined);
  if (mistake?.file === undefined) return { kind: 'compiled', code: outputText };
  const { line } = mistake.file.getLineAndCharacterOfPosition(mistake.start ?? 0);
  const message = ts.flattenDiagnosticMessageText(mistake.messageText, '\n');
  return { kind: 'refused', reason: `${path}:${line + 1}: ${message}` };
}

/** Compiles with the first that can: a project may hold a copy older than its code, for some other tool. */
export function transpile(compilers: Compiler[], path: string, source: string, options: CompilerOptions): string {
  let reason = `${path} needs TypeScript for its decorator metadata. Run: npm install --save-dev typescript@5`;
  for (const compiler of compilers) {
    const outcome = transpileWith(compiler.load(), path, source, options);
    if (outcome.kind === 'compiled') return outcome.code;
    reason = outcome.reason;
  }
  throw new SyntaxError(reason);
}
