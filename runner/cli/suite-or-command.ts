import type { Command } from 'commander';
import { currentProject } from '../api/current-project.js';
import { findCases } from '../suite/find-cases.js';

/** Release 1.0 read these words as filters, so a script may hold `goldstage compare` and mean a suite. */
const NEWER_COMMANDS = ['adopt', 'mutate', 'compare'];
const HELP_FLAGS = ['-h', '--help'];
/** The equals sign of `--flag=value`. */
const AFTER_FLAG = /(?<=^--[\w-]+)=/;

function flagsOf(program: Command, name: string): string[] {
  const options = program.commands.find((command) => command.name() === name)?.options ?? [];
  return options.flatMap(({ short, long }) => [short ?? [], long ?? []].flat());
}

function hasSuite(name: string, words: string[]): boolean {
  const root = words.includes('--root') ? words[words.indexOf('--root') + 1] : undefined;
  try {
    return findCases(currentProject(root).casesRoot).suites.some((suite) => suite.name === name);
  } catch {
    // The command itself says so, if it needs a project.
    return false;
  }
}

/** Puts `run` before a word that names both a newer command and a suite, unless a flag that `run` lacks follows it. */
export function preferringSuites(program: Command, args: string[]): string[] {
  const [name = '', ...words] = args.flatMap((word) => word.split(AFTER_FLAG));
  if (!NEWER_COMMANDS.includes(name)) return args;

  const sharedWithRun = flagsOf(program, 'run');
  const ownFlags = [...flagsOf(program, name), ...HELP_FLAGS].filter((flag) => !sharedWithRun.includes(flag));
  const meansCommand = words.some((word) => ownFlags.includes(word));
  return meansCommand || !hasSuite(name, words) ? args : ['run', ...args];
}
