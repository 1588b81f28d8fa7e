import { type Command, InvalidArgumentError } from 'commander';
import type { Params } from '../../model/definition.js';
import { parseInstant } from '../../suite/instant.js';
import { UsageError } from '../../system/errors.js';
import { repeated, wholeNumber } from './flags.js';

export interface SourceFlags {
  from: string;
  param?: string[];
  now?: string;
  maxRows: number;
}

function instant(written: string): string {
  const parsed = parseInstant(written);
  if (parsed === null) throw new InvalidArgumentError('Give a date or time such as 2024-03-31T23:00:00Z.');
  return parsed;
}

/** The flags of a command that cuts a case from a live database. */
export function addSourceFlags(command: Command, defaultMaxRows: number): Command {
  return command
    .requiredOption('--from <url>', 'the database to read')
    .option('--param <name=value>', 'a param for the export plan and the case; may be repeated', repeated)
    .option('--now <time>', "the case's clock (default: the source's)", instant)
    .option('--max-rows <n>', 'stop at a slice larger than this', wholeNumber(1, 10_000_000), defaultMaxRows);
}

/** An error never repeats a value: it may be a person's name. */
export function readParams(pairs: string[]): Params {
  const params = new Map<string, string>();
  for (const pair of pairs) {
    const equals = pair.indexOf('=');
    if (equals < 1) throw new UsageError('--param must read name=value.');
    const name = pair.slice(0, equals);
    if (params.has(name)) throw new UsageError(`--param ${name} is given twice.`);
    params.set(name, pair.slice(equals + 1));
  }
  return Object.fromEntries(params);
}
