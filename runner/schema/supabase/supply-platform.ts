import type { ScriptStatement } from '../../sql/script.js';
import { PLATFORM, SUPABASE_SCHEMAS, schemaSql } from './stand-ins.js';

const ALWAYS_THERE = new Set(['extensions', 'auth']);
/** They serve Supabase's API, or reach beyond the database. Few servers have them, and no case needs them. */
const PLATFORM_EXTENSIONS = [
  'http',
  'hypopg',
  'index_advisor',
  'pg_cron',
  'pg_graphql',
  'pg_net',
  'pg_stat_monitor',
  'pg_stat_statements',
  'pg_tle',
  'pgaudit',
  'pgjwt',
  'pgsodium',
  'pgtap',
  'plpgsql_check',
  'supabase_vault',
  'wrappers',
].join('|');
const ABOUT_PLATFORM_EXTENSION = new RegExp(
  String.raw`^(?:create|alter|drop|comment\s+on)\s+extension\s+(?:if\s+(?:not\s+)?exists\s+)?"?(?:${PLATFORM_EXTENSIONS})\b`,
  'i',
);
const MAKES_OWN_AUTH = /\bcreate\s+schema\s+(?:if\s+not\s+exists\s+)?"?auth\b/i;

export function isAboutPlatformExtension({ sql }: ScriptStatement): boolean {
  return ABOUT_PLATFORM_EXTENSION.test(sql);
}

function mentions(text: string, schema: string): boolean {
  return new RegExp(String.raw`\b${schema}"?\.|\bschema\s+"?${schema}\b`, 'i').test(text);
}

/** Whether the project makes the schema, or one of the stand-ins in it, in a way that would collide with ours. */
function makesItself(text: string, schema: string, contents: string): boolean {
  const names = [...contents.matchAll(/create (?:table|function|view) \w+\.(\w+)/g)].map(([, name]) => name);
  const ofSchema = String.raw`schema\s+"?${schema}\b`;
  const ofObject = String.raw`(?:table|function|view)\s+(?:if\s+not\s+exists\s+)?"?${schema}"?\."?(?:${names.join('|')})"?[\s(]`;
  return new RegExp(String.raw`^[ \t]*create\s+(?:${ofSchema}|${ofObject})`, 'im').test(text);
}

/**
 * The script that stands in for Supabase, given the text of the project's migrations and of the schema's other files.
 * Null for a project that brings stand-ins of its own.
 */
export function platformScript(migrations: string, otherFiles: string): string | null {
  if (MAKES_OWN_AUTH.test(otherFiles)) return null;
  const everything = `${migrations}\n${otherFiles}`;
  const schemas = Object.entries(SUPABASE_SCHEMAS)
    .filter(([name]) => ALWAYS_THERE.has(name) || mentions(everything, name))
    .filter(([name, contents]) => !makesItself(everything, name, contents));
  return PLATFORM + schemas.map(([name, contents]) => schemaSql(name, contents)).join('');
}
