import { dirname } from 'node:path';
import { decodeScript } from '../sql/decode-script.js';
import { parseScript, readBytes, type Script, type ScriptStatement } from '../sql/script.js';
import { SetupError } from '../system/errors.js';
import { labelOf } from '../system/label-of.js';
import { remember } from '../system/remember.js';
import { findFiles } from './find-files.js';
import type { MigrationFile, MigrationTool } from './migrations/migration.js';
import { orderMigrations } from './migrations/order-migrations.js';
import { nameUnfilled, placeholderFormOf } from './migrations/placeholders.js';
import { asPlaySends } from './migrations/play.js';
import { MYBATIS } from './migrations/tools.js';
import { upSections } from './migrations/up-sections.js';
import { isAboutPlatformExtension, platformScript } from './supabase/supply-platform.js';

export interface ListedScript {
  /** Null for one that goldstage supplies. */
  path: string | null;
  label: string;
  /** What its tool would run of it, with every line in its place. */
  text: string;
  /** Whether the suite names this very file. */
  named: boolean;
  /** Parsed when first asked for. Throws a SetupError. */
  script(): Script;
}

const IN_SUPABASE_PROJECT = /[\\/]supabase[\\/](?:migrations|schemas)[\\/]/;
/** MyBatis's first migration makes its own table, whose name is a setting with this default. */
const MYBATIS_TABLE = /\$\{changelog\}/g;

const isSupabases = ({ path }: Pick<ListedScript, 'path'>) => IN_SUPABASE_PROJECT.test(path ?? '');

function isSkipped({ sql }: ScriptStatement, skip: RegExp[]): boolean {
  return skip.some((pattern) => sql.search(pattern) >= 0);
}

function textToRun(migration: MigrationFile, tool: MigrationTool | null): string {
  const text = upSections(asPlaySends(migration.text()));
  return tool === MYBATIS ? text.replace(MYBATIS_TABLE, 'changelog') : text;
}

function parserOf(root: string, { path, label, text }: Omit<ListedScript, 'script'>, skip: RegExp[]): () => Script {
  let parsed: Script | undefined;
  // A statement that the suite skips stays, so that its pattern is seen to match.
  const stays = (statement: ScriptStatement) => !isAboutPlatformExtension(statement) || isSkipped(statement, skip);
  function parse(): Script {
    const script = parseScript(text, { root, label, dir: path ? dirname(path) : root, workingDir: root });
    return isSupabases({ path }) ? { ...script, statements: script.statements.filter(stays) } : script;
  }
  return () => {
    parsed ??= parse();
    return parsed;
  };
}

function withSupabase(root: string, scripts: ListedScript[]): ListedScript[] {
  if (!scripts.some(isSupabases)) return scripts;
  const textOf = (some: ListedScript[]) => some.map(({ text }) => text).join('\n');
  const text = platformScript(
    textOf(scripts.filter(isSupabases)),
    textOf(scripts.filter((each) => !isSupabases(each))),
  );
  if (text === null) return scripts;
  const standIns = { path: null, label: "goldstage's stand-ins for Supabase", text, named: true };
  return scripts.toSpliced(scripts.findIndex(isSupabases), 0, { ...standIns, script: parserOf(root, standIns, []) });
}

/** The scripts that a schema's entries name, in the order in which they run. Rejects with a SetupError. */
export async function listScripts(
  root: string,
  entries: string[],
  skip: RegExp[],
): Promise<{ scripts: ListedScript[]; warnings: string[] }> {
  const texts = new Map<string, string>();
  const textOf = (path: string) =>
    remember(texts, path, () => decodeScript(readBytes(path, labelOf(root, path)), labelOf(root, path)));
  const scripts = new Map<string, ListedScript>();
  const warnings: string[] = [];
  const placeholders = new Set<string>();

  function add(migration: MigrationFile, tool: MigrationTool | null): ListedScript {
    const { path } = migration;
    const file = { path, label: labelOf(root, path), text: textToRun(migration, tool), named: false };
    const script = parserOf(root, file, skip);
    const form = placeholderFormOf(root, migration, tool);
    if (form) {
      const statements = script().statements.filter((statement) => !isSkipped(statement, skip));
      warnings.push(...nameUnfilled(statements, form, placeholders));
    }
    return { ...file, script };
  }

  for (const entry of entries) {
    const found = await findFiles(root, entry, 'schema');
    const ordered = orderMigrations(root, found, textOf);
    if (ordered.migrations.length === 0) throw new SetupError(`schema: "${entry}" holds no .sql file to run.`);
    // Files that an earlier entry has listed are in the suite's own order.
    const isSettled = ordered.migrations.every(({ path }) => scripts.has(path));
    if (!isSettled) warnings.push(...ordered.warnings);
    for (const migration of ordered.migrations) {
      const script = remember(scripts, migration.path, () => add(migration, ordered.tool));
      script.named ||= found.kind === 'file';
    }
  }
  return { scripts: withSupabase(root, [...scripts.values()]), warnings };
}
