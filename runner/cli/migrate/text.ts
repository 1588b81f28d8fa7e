import { gunzipSync } from 'node:zlib';
import { createTwoFilesPatch } from 'diff';
import type { Rewrite } from '../../commands/migrate/journal.js';
import type { Migration } from '../../commands/migrate/migrate-project.js';
import { decodeText } from '../../system/decode-text.js';
import { groupBy } from '../../system/group-by.js';
import { plural } from '../../system/plural.js';
import { indented } from '../../system/terminal-text.js';

const DIFF_TIMEOUT_MS = 2000;

/** What `migrate` prints, as plain text. */
export function migrationText(migration: Migration): string {
  const { outcome, plan } = migration;
  if (outcome === 'failed') return failuresText(plan.failures);
  const changes = plan.rewrites.map(outcome === 'dry run' ? diffOf : describe);
  const advice = [...plan.advice].map(([label, lines]) => adviceText(label, [...lines]));
  const lines = [...changes, ...advice, ...plan.notes, summary(migration)];
  return `${lines.join('\n')}\n`;
}

function failuresText(failures: Map<string, string>): string {
  const byCause = groupBy(failures, ([, why]) => why);
  const paragraphs = [...byCause].map(([why, failed]) => {
    const ids = failed.map(([id]) => id).sort();
    return `ERROR ${ids.join(', ')}\n${indented(why)}\n`;
  });
  return `${paragraphs.join('\n')}\nNothing was migrated.\n`;
}

function adviceText(label: string, lines: string[]): string {
  return `change by hand: ${label}\n${indented(lines.join('\n'))}`;
}

function describe({ label, before, after }: Rewrite): string {
  if (!after) return `removed ${label}`;
  if (!before) return `added   ${label}`;
  return `changed ${label}`;
}

function sideOfDiff(label: string, bytes: Buffer | null): { name: string; text: string } {
  if (!bytes) return { name: '/dev/null', text: '' };
  const isCompressed = label.toLowerCase().endsWith('.gz');
  const text = decodeText(isCompressed ? gunzipSync(bytes) : bytes);
  return { name: label, text: text.replaceAll('\r\n', '\n') };
}

function diffOf(rewrite: Rewrite): string {
  const before = sideOfDiff(rewrite.label, rewrite.before);
  const after = sideOfDiff(rewrite.label, rewrite.after);
  const limit = { timeout: DIFF_TIMEOUT_MS };
  const diff = createTwoFilesPatch(before.name, after.name, before.text, after.text, undefined, undefined, limit);
  if (diff === undefined) return `${describe(rewrite)} (too many lines differ to show)`;
  return diff.slice(diff.indexOf('--- '));
}

function summary({ outcome, plan }: Migration): string {
  const { migrated, upToDate, rewrites, recordLabel } = plan;
  if (outcome === 'up to date') {
    const applied = `Nothing to migrate: the patch is already applied to ${plural(upToDate.length, 'case')}.`;
    return `${applied} To apply it once more, delete its record, ${recordLabel}.`;
  }
  const already = upToDate.length > 0 ? `; ${upToDate.length} had the patch already` : '';
  const what = `${plural(migrated.length, 'case')} (${plural(rewrites.length, 'file')}${already})`;
  if (outcome === 'dry run') return `Would migrate ${what}. Nothing was written.`;
  return `Migrated ${what}. Run the cases, then commit them with ${recordLabel}.`;
}
