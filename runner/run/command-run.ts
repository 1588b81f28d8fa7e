import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Gateway } from '../gateway/gateway.js';
import type { Run } from '../suite/suite.js';
import { commandText, DumpFolder } from './dump-folder.js';
import type { Environment } from './environment.js';
import type { Job } from './job.js';
import type { Recording } from './recording.js';
import { type CommandOptions, runCommand } from './run-command.js';

/** A variable longer than this makes Linux refuse to start the program. */
const LONGEST_VARIABLE = 120_000;

export function caseVariables({ testCase, suite, now }: Pick<Job, 'testCase' | 'suite' | 'now'>): Environment {
  const params = Object.entries(testCase.params).map(([name, value]): [string, string] => [
    `GOLDSTAGE_PARAM_${name.toUpperCase().replace(/[^\p{L}\p{N}]/gu, '_')}`,
    typeof value === 'string' ? value : value === null ? '' : JSON.stringify(value),
  ]);
  return {
    ...Object.fromEntries(params.filter(([, value]) => value.length < LONGEST_VARIABLE && !value.includes('\0'))),
    GOLDSTAGE_CASE: testCase.id,
    GOLDSTAGE_PARAMS: JSON.stringify(testCase.params),
    GOLDSTAGE_NOW: now ?? '',
    GOLDSTAGE_SKIP: suite.skip.join(','),
    GOLDSTAGE_FIXTURES: join(testCase.dir, 'fixtures'),
  };
}

/** Runs an algorithm that is a command, records the stages that it writes as files, and gives its standard output. */
export async function commandRun(
  job: Job,
  { command, cwd }: Run & { kind: 'command' },
  { gateway, recording }: { gateway: Gateway; recording: Recording },
  options: Omit<CommandOptions, 'cwd'>,
): Promise<string> {
  const folder = new DumpFolder();
  const others = new Set(gateway.clients);
  const collect = () => {
    for (const { stage, text, at } of folder.read()) recording.add(stage, { kind: 'text', text }, at);
  };
  recording.beforeDump = () => folder.look();
  try {
    const env = { ...options.env, ...caseVariables(job), GOLDSTAGE_DUMPS: folder.path };
    const stdout = await runCommand(command, { ...options, cwd, env }).catch((error) => {
      // The stages that it reached still count; a stray file is then the lesser news.
      try {
        collect();
      } catch {}
      throw error;
    });
    await Promise.all([...gateway.clients].filter((client) => !others.has(client)).map((client) => client.finished));
    await nextTurn();
    collect();
    return commandText(stdout);
  } finally {
    recording.beforeDump = () => {};
    folder.remove();
  }
}
