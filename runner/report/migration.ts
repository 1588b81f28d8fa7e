import { gunzipSync } from 'node:zlib';
import { createTwoFilesPatch } from 'diff';
import type { Rewrite } from '../curate/migrate/journal.js';
import type { MigrationPlan } from '../curate/migrate/plan-migration.js';
import { decodeText } from '../system/decode-text.js';
import { groupBy } from '../system/group-by.js';
import { plural } from './plural.js';
import { indented } from './terminal-text.js';

const DIFF_TIMEOUT_MS = 2000;

/** What `migrate` prints, as plain text. */
export function migrationText(plan: MigrationPlan, dryRun: boolean): string {
  if (plan.failures.size > 0) {
    const byCause = [...groupBy(plan.failures, ([, why]) => why)];
    const errors = byCause.map(
      ([why, failed]) =>
        `ERROR ${failed
          .map(([id]) => id)
          .sort()
          .join(', ')}\n${indented(why)}\n`,
    );
    return `${errors.join('\n')}\nNothing was migrated.\n`;
  }
  const advice = [...plan.advice].map(
    ([label, lines]) => `change by hand: ${label}\n${indented([...lines].join('\n'))}`,
  );
  const lines = [...plan.rewrites.map(dryRun ? diffOf : describe), ...advice, ...plan.notes, summary(plan, dryRun)];
  return `${lines.join('\n')}\n`;
}

function describe({ label, before, after }: Rewrite): string {
  return `${after ? (before ? 'changed' : 'added  ') : 'removed'} ${label}`;
}

function diffOf(rewrite: Rewrite): string {
  const { label, before, after } = rewrite;
  const text = (bytes: Buffer | null) =>
    bytes ? decodeText(/\.gz$/i.test(label) ? gunzipSync(bytes) : bytes).replaceAll('\r\n', '\n') : '';
  const name = (bytes: Buffer | null) => (bytes ? label : '/dev/null');
  const diff = createTwoFilesPatch(name(before), name(after), text(before), text(after), undefined, undefined, {
    timeout: DIFF_TIMEOUT_MS,
  });
  return diff?.slice(diff.indexOf('--- ')) ?? `${describe(rewrite)} (too many lines differ to show)`;
}

function summary({ migrated, upToDate, rewrites, record, recordLabel }: MigrationPlan, dryRun: boolean): string {
  if (!record)
    return `Nothing to migrate: the patch is already applied to ${plural(upToDate.length, 'case')}. To apply it once more, delete its record, ${recordLabel}.`;
  const already = upToDate.length > 0 ? `; ${upToDate.length} had the patch already` : '';
  const what = `${plural(migrated.length, 'case')} (${plural(rewrites.length, 'file')}${already})`;
  return dryRun
    ? `Would migrate ${what}. Nothing was written.`
    : `Migrated ${what}. Run the cases, then commit them with ${recordLabel}.`;
}
