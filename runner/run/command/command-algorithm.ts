import { isUtf8 } from 'node:buffer';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Environment } from '../../model/project.js';
import { type Command, hasFunctionProbes, type Run } from '../../model/suite.js';
import { encodingOf } from '../../system/decode-text.js';
import type { VariableChanges } from '../../worker/setup-variables.js';
import type { Attempt } from '../attempt/attempt.js';

import type { Confinement } from '../fence/confinement.js';
import { pathInWork } from '../files/work-folder.js';
import { foldersOfLane } from '../lane/lane-copy.js';
import { caseEnvironment } from './case-environment.js';
import type { FrozenClock } from './clock/frozen-clock.js';
import { commandText, DumpFolder } from './dump-folder.js';
import { type CommandOptions, runCommand } from './run-command.js';

const BYTE_ORDER_MARK = Buffer.from('\ufeff');

type CommandRun = Run & { kind: 'command' };

/** One command's run, with all that it needs. */
interface Launch {
  command: Command;
  cwd: string | null;
  env: Environment;
  folder: DumpFolder;
}

/** The work folder starts empty, so a folder in it has to be made. */
function prepareCwd(cwd: string | null, workDir: string): string | null {
  const inWork = cwd === null ? null : pathInWork(cwd);
  if (inWork === null) return cwd;
  const dir = join(workDir, inWork);
  mkdirSync(dir, { recursive: true });
  return dir;
}

/** A suite with no database and no `network` leaves its command free. */
function confinementOf({ job: { suite }, world }: Attempt): Confinement | null {
  return suite.schema || suite.network ? world.confinement : null;
}

function wrapperOf({ lane, world }: Attempt, dumps: DumpFolder): CommandOptions['wrap'] {
  const { copy, files } = lane;
  if (!copy) return undefined;
  return (launch) => copy.wrap(launch, [dumps.path, ...foldersOfLane(files.workDir, world.confinement)]);
}

/** Runs the command, and waits until the database has done all that it sent. */
async function runToEnd(attempt: Attempt, { command, cwd, env, folder }: Launch): Promise<Buffer> {
  const { lane, job, recording, stopper } = attempt;
  const otherClients = new Set(lane.gateway.clients);
  const stdout = await runCommand(command, {
    root: lane.project.codeRoot,
    cwd,
    env: { ...env, GOLDSTAGE_DUMPS: folder.path },
    confinement: confinementOf(attempt),
    wrap: wrapperOf(attempt, folder),
    keepStdout: job.suite.results === null || hasFunctionProbes(job.suite),
    output: recording.output,
    signal: stopper.signal,
  });
  const ownClients = [...lane.gateway.clients].filter((client) => !otherClients.has(client));
  await Promise.all(ownClients.map((client) => client.finished));
  await nextTurn();
  return stdout;
}

/** What of these bytes a dump cannot hold, if anything. */
function lostInDump(bytes: Buffer): string | undefined {
  if (!isUtf8(bytes)) return `is not UTF-8. It is read as ${encodingOf(bytes)}, so a change of encoding goes unseen`;
  const startsWithMark = bytes.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK);
  if (startsWithMark) return 'starts with a byte order mark. A dump leaves that out, so it may come or go unseen';
  return undefined;
}

/** A dump holds text, so the same words in another encoding would pass. */
function warnOfEncoding({ recording }: Attempt, what: string, bytes: Buffer): void {
  const lost = lostInDump(bytes);
  if (lost)
    recording.warn(`${what} ${lost}. To compare its bytes, write it to a file that the suite's \`files\` names.`);
}

function collectStages(attempt: Attempt, folder: DumpFolder): void {
  for (const { stage, bytes, at } of folder.read()) {
    warnOfEncoding(attempt, `Stage "${stage}"`, bytes);
    attempt.recording.stages.add(stage, { kind: 'text', text: commandText(bytes) }, at);
  }
}

async function runAndCollect(attempt: Attempt, launch: Launch): Promise<Buffer> {
  const { folder } = launch;
  let stdout: Buffer;
  try {
    stdout = await runToEnd(attempt, launch);
  } catch (error) {
    try {
      collectStages(attempt, folder);
    } catch {
      // The stages that it reached still count, but a stray file is less important than its own failure.
    }
    throw error;
  }
  collectStages(attempt, folder);
  return stdout;
}

/** Null where the command is to read the real clock. */
export function clockFor({ job, recording }: Attempt, run: CommandRun, env: Environment): FrozenClock | null {
  if (run.clock === 'real' || job.now === null) return null;
  const { freezeCommandClock }: typeof import('./clock/frozen-clock.js') = require('./clock/frozen-clock.js');
  const clock = freezeCommandClock(run.command, env, job.now);
  if (clock.warning) recording.warn(clock.warning);
  return clock;
}

/** Runs an algorithm that is a command, records the stages that it writes as files, and gives its standard output. */
export async function runCommandAlgorithm(
  attempt: Attempt,
  run: CommandRun,
  fromSetup: VariableChanges,
): Promise<string> {
  const cwd = prepareCwd(run.cwd, attempt.lane.files.workDir);
  const env = caseEnvironment(attempt, fromSetup);
  const clock = clockFor(attempt, run, env);
  const folder = new DumpFolder();
  try {
    const launch = { command: run.command, cwd, env: clock?.env ?? env, folder };
    const stdout = await attempt.recording.alongside(folder, runAndCollect(attempt, launch));
    warnOfEncoding(attempt, "The command's output", stdout);
    return commandText(stdout);
  } finally {
    folder.remove();
    clock?.close();
  }
}
