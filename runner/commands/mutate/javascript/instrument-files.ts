import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../../system/errors.js';
import type { Mutant, MutatedFile } from '../mutant.js';
import { functionNamer } from './function-names.js';
import type { LoadedFile } from './loaded-files.js';

export const INSTRUMENTER = '@stryker-mutator/instrumenter';

type Stryker = typeof import('@stryker-mutator/instrumenter', { with: { 'resolution-mode': 'import' }});
type Instrumenter = InstanceType<Stryker['Instrumenter']>;
type StrykerMutant = Awaited<ReturnType<Instrumenter['instrument']>>['mutants'][number];

export interface InstrumentedCode {
  /** Each file with all its mutants in it, behind switches. */
  textByOriginal: Map<string, string>;
  /** By the id that switches one on. */
  mutants: Map<string, Mutant>;
}

const OPTIONS = { plugins: null, excludedMutations: [], ignorers: [] };
const TYPESCRIPT_FILE = /\.[cm]?tsx?$/;
/** JavaScript has two more than other languages. */
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
/** It says nothing, and no level of logging is enabled. */
const SILENT_LOGGER = new Proxy({}, { get: () => () => false }) as ConstructorParameters<Stryker['Instrumenter']>[0];

/** Where the project, or else goldstage, has the instrumenter. Null if neither has. */
export function findInstrumenter(root: string): string | null {
  try {
    return require.resolve(INSTRUMENTER, { paths: [root, __dirname] });
  } catch {
    return null;
  }
}

function mutantsIn(file: MutatedFile, found: StrykerMutant[]): [string, Mutant][] {
  const lineStarts = [0, ...Array.from(file.text.matchAll(LINE_BREAK), (each) => each.index + each[0].length)];
  const offsetOf = ({ line, column }: StrykerMutant['location']['start']) => (lineStarts[line] ?? 0) + column;
  const functionAt = functionNamer(file);
  return found.map(({ id, location, replacement, mutatorName }) => {
    const start = offsetOf(location.start);
    const end = offsetOf(location.end);
    return [id, { file, start, end, replacement, kind: mutatorName, routine: functionAt(start, end) }];
  });
}

/** A file that Stryker cannot parse is left out, with a warning. */
export async function instrumentFiles(
  instrumenterPath: string,
  files: LoadedFile[],
  warn: (message: string) => void,
): Promise<InstrumentedCode> {
  const { Instrumenter }: Stryker = await import(pathToFileURL(instrumenterPath).href);
  const instrumenter = new Instrumenter(SILENT_LOGGER);
  const sources = files.map((file) => ({ ...file, text: readFileSync(file.path, 'utf8') }));
  const instrument = (some: typeof sources) => {
    const given = some.map(({ path, text }) => ({ name: path, content: text, mutate: true }));
    return instrumenter.instrument(given, OPTIONS);
  };

  /** Ids are unique only within one call. */
  async function instrumentWhatParses(): ReturnType<typeof instrument> {
    const parsed: typeof sources = [];
    for (const source of sources) {
      try {
        await instrument([source]);
        parsed.push(source);
      } catch (error) {
        warn(`${source.name} is not mutated, since Stryker cannot read it: ${messageOf(error).split('\n', 1)}`);
      }
    }
    return instrument(parsed);
  }

  const result = await instrument(sources).catch(instrumentWhatParses);
  const wanted = result.mutants.filter(({ status }) => status !== 'Ignored');
  const mutants = sources.flatMap(({ path, name, text }) => {
    const language = TYPESCRIPT_FILE.test(name) ? 'typescript' : 'javascript';
    const own = wanted.filter(({ fileName }) => fileName === path);
    return mutantsIn({ name, language, text }, own);
  });
  const textByOriginal = new Map(result.files.map(({ name, content }) => [name, content]));
  return { textByOriginal, mutants: new Map(mutants) };
}
