import { readFileSync } from 'node:fs';
import type { RunReport } from '../../model/report.js';
import { mistakesIn, spellPath } from '../../suite/shape.js';
import { decodeText } from '../../system/decode-text.js';
import { codeOf, messageOf, UsageError } from '../../system/errors.js';
import { reportShape } from './report-shape.js';

function readText(file: string): string {
  try {
    return decodeText(readFileSync(file));
  } catch (error) {
    const missing = codeOf(error) === 'ENOENT';
    throw new UsageError(
      missing ? `${file} does not exist. Did its shard finish?` : `Cannot read ${file}: ${messageOf(error)}`,
    );
  }
}

/** Reads a file that `--json` wrote. Anything else is a UsageError. */
export function readReport(file: string): RunReport {
  const text = readText(file);
  const refusal = (why: string) => new UsageError(`${file} is not a goldstage report: ${why}. Write one with --json.`);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw refusal(text.trim() === '' ? 'it is empty' : 'it is not JSON, or is cut short');
  }
  const version = (value as { version?: unknown } | null)?.version;
  if (typeof version === 'number' && version > 1) {
    throw new UsageError(`${file} is a report of version ${version}. Merge it with the goldstage that wrote it.`);
  }
  const [mistake] = mistakesIn(value, reportShape);
  if (mistake?.path.length === 0) throw refusal('it is not an object');
  if (mistake) throw refusal(`${spellPath(mistake.path)} is missing or wrong`);
  return value as RunReport;
}
