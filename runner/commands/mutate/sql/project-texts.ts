import { readFileSync, statSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import glob from 'fast-glob';
import { decodeScript } from '../../../sql/decode-script.js';
import { SetupError } from '../../../system/errors.js';
import { remember } from '../../../system/remember.js';
import type { MutatedFile } from '../mutant.js';

const LANGUAGES = new Map([
  ['sql', ['.sql', '.psql', '.pgsql', '.ddl']],
  ['javascript', ['.js', '.mjs', '.cjs', '.jsx']],
  ['typescript', ['.ts', '.mts', '.cts', '.tsx']],
  ['python', ['.py']],
  ['ruby', ['.rb', '.rake']],
  ['shell', ['.sh', '.bash']],
]);
/** Libraries, caches, and what goldstage compares or loads. */
const NOT_SEARCHED = [
  '**/{node_modules,site-packages,__pycache__,venv,vendor}/**',
  'golden/**',
  'cases/*/{fixtures,*/fixtures,*/expected}/**',
  '**/*.{md,rst,txt,log,map,html,lock,csv,tsv,copy,snap,class,jar,pyc,png,jpg,gif,pdf,gz,zip}',
];
const LARGEST_SEARCHED_BYTES = 1_000_000;
/** goldstage's own report of mutants holds whole files. */
const IS_REPORT = /^\{\s+"(?:schemaVersion|version": 1,\s+"engine)"/;

function languageOf(name: string): string {
  const extension = extname(name).toLowerCase();
  const known = [...LANGUAGES].find(([, extensions]) => extensions.includes(extension));
  return known?.[0] ?? (extension.slice(1) || 'text');
}

function isUnreadable(error: unknown): boolean {
  return error instanceof SetupError || (error instanceof Error && 'syscall' in error);
}

/** The project's files as text, each read once. */
export class ProjectTexts {
  private readonly files = new Map<string, MutatedFile | null>();
  private searchable: MutatedFile[] | undefined;
  private readonly namesGiven = new Map<string, string[]>();

  constructor(private readonly root: string) {}

  /** `name` starts from the root. Null for a file that cannot be read, or is not text. */
  file(name: string): MutatedFile | null {
    return remember(this.files, name, () => {
      try {
        const text = decodeScript(readFileSync(resolve(this.root, name)), name);
        return { name, language: languageOf(name), text };
      } catch (error) {
        if (isUnreadable(error)) return null;
        throw error;
      }
    });
  }

  /** Those in which a program may spell out its SQL, by name. */
  programs(): MutatedFile[] {
    this.searchable ??= glob
      .sync('**', { cwd: this.root, ignore: NOT_SEARCHED, followSymbolicLinks: false, suppressErrors: true })
      .sort()
      .filter((name) => statSync(resolve(this.root, name)).size <= LARGEST_SEARCHED_BYTES)
      .flatMap((name) => this.file(name) ?? [])
      .filter(({ text }) => !IS_REPORT.test(text));
    return this.searchable;
  }

  /** A name for SQL that no file spells out. Other SQL that wants the same name gets a number. */
  nameFor(sql: string, folder: string, wanted: string): string {
    const name = `${folder}/${basename(wanted.replaceAll('/', ' '))}`;
    const texts = remember(this.namesGiven, name, () => []);
    if (!texts.includes(sql)) texts.push(sql);
    const index = texts.indexOf(sql);
    return index === 0 ? `${name}.sql` : `${name} ${index + 1}.sql`;
  }
}
