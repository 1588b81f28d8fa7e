import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ScriptStatement } from '../../sql/script.js';
import { hasFlywayName } from './flyway.js';
import type { MigrationFile, MigrationTool } from './migration.js';
import { MYBATIS } from './tools.js';

/** Play's `!${name}` stands for itself. */
const VARIABLE = /(?<!!)\$\{[\w:.-]+\}/;
/** Go's templates, as in `{{.prefix}}` or `{{ env "X" }}`, and not an array such as `{{1,2}}`. */
const TEMPLATE = /\{\{-?\s*(?:\.\w|(?:template|env|install_snapshot)\s)[^}]*\}\}/;
const GOOSE_SUBSTITUTES = /^--\s*\+goose\s+envsub\s+on/im;
const FLYWAY_SETTINGS = [
  'flyway.conf',
  'flyway.toml',
  'application.properties',
  'application.yml',
  'application.yaml',
  'pom.xml',
  'build.gradle',
  'build.gradle.kts',
];
const REPLACEMENT_OFF = /placeholder[-_]?replacement\W+false/i;

/** Looks in `dir`, and in the folders above it as far as the project's root. */
function flywayReplaces(root: string, dir: string): boolean {
  const files = FLYWAY_SETTINGS.map((name) => join(dir, name)).filter((path) => existsSync(path));
  if (files.some((path) => REPLACEMENT_OFF.test(readFileSync(path, 'utf8')))) return false;
  const isTop = dir === root || dirname(dir) === dir;
  return isTop || flywayReplaces(root, dirname(dir));
}

/** The form of the placeholders that a migration holds, if its tool would fill any. */
export function placeholderFormOf(root: string, migration: MigrationFile, tool: MigrationTool | null): RegExp | null {
  const text = migration.text();
  if (tool?.name === 'tern') return TEMPLATE.test(text) ? TEMPLATE : null;
  if (!VARIABLE.test(text)) return null;
  if (hasFlywayName(migration)) return flywayReplaces(root, dirname(migration.path)) ? VARIABLE : null;
  const fills = tool === MYBATIS || tool?.name === 'Play' || GOOSE_SUBSTITUTES.test(text);
  return fills ? VARIABLE : null;
}

/** A warning for the first use of each placeholder. Inside a string or a function's body it is no error to the server. */
export function nameUnfilled(statements: ScriptStatement[], form: RegExp, named: Set<string>): string[] {
  const warnings: string[] = [];
  for (const { sql, label, line } of statements) {
    for (const [offset, text] of sql.split('\n').entries()) {
      if (text.trimStart().startsWith('--')) continue;
      for (const [placeholder] of text.matchAll(new RegExp(form, 'g'))) {
        if (named.has(placeholder)) continue;
        named.add(placeholder);
        warnings.push(
          `${label}:${line + offset}: the placeholder ${placeholder} is left unfilled. ` +
            'Have the suite run the tool that fills it: schema: { command, inputs }',
        );
      }
    }
  }
  return warnings;
}
