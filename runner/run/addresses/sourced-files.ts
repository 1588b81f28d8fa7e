// A shell that sources an env file takes its values over those that goldstage has set.

import { dirname, resolve } from 'node:path';
import type { Command } from '../../model/suite.js';
import { labelOf } from '../../system/label-of.js';
import { textOfSmallFile } from '../../system/small-file.js';
import { type Assignment, readEnvFile } from './env-files.js';
import { redirect } from './redirect.js';
import type { RedirectionRequest } from './redirections.js';
import { serverKindOf, splitAddressesIn } from './split-variables.js';

/** `source FILE` or `. FILE`, where a statement starts. */
const SOURCE = /(?:^|[;&|({]|\bthen\s|\s-c\s+["']?)\s*(?:source|\.)\s+([^;&|\n]+)/gm;
/** As in `export $(cat .env | xargs)`. */
const EXPORT_ALL = /\b(?:export|env|eval)\s+"?\$\(([^)\n]+)\)/g;
const COMMENT = /^\s*#.*$/gm;
const BETWEEN_WORDS = /[\s;&|<"']+/;
/** As in `$(dirname "$0")/../.env` or `$ROOT/.env`. */
const COMPUTED_FOLDER = /\$\([^)]*\)"?\/|\$\{?\w+\}?"?\//g;
const SHELL_SCRIPT = /^#!.*\b(ba|da|z|k)?sh\b/;

/** A command, and the folder that it starts in. */
export interface PlacedCommand {
  command: Command;
  dir: string;
}

interface ShellText {
  text: string;
  /** Where a path in it may start. */
  dirs: string[];
}

/** The command's own line, and the shell scripts that it names. */
function shellTextsOf({ command, dir }: PlacedCommand): ShellText[] {
  const line = [command].flat().join(' ');
  const texts = [{ text: line, dirs: [dir] }];
  for (const word of line.split(BETWEEN_WORDS)) {
    const path = resolve(dir, word);
    const text = textOfSmallFile(path);
    const isScript = path.endsWith('.sh') || SHELL_SCRIPT.test(text);
    if (isScript) texts.push({ text: text.replace(COMMENT, ''), dirs: [dir, dirname(path)] });
  }
  return texts;
}

function pathsSourcedBy({ text, dirs }: ShellText): string[] {
  const plain = text.replace(COMPUTED_FOLDER, './');
  const statements = [...plain.matchAll(SOURCE), ...plain.matchAll(EXPORT_ALL)];
  const words = statements.flatMap(([, operands = '']) => operands.split(BETWEEN_WORDS));
  return words.flatMap((word) => dirs.map((dir) => resolve(dir, word)));
}

function addressesIn(file: string, { survey, connection }: RedirectionRequest): Assignment[] {
  const assignments = readEnvFile(file);
  const all = splitAddressesIn(survey.assignments);
  const ofPostgres = all.filter((address) => serverKindOf(address, all, survey.assignments) === 'postgres');
  const servers = ofPostgres.flatMap(({ parts }) => parts).filter(({ role }) => role === 'host' || role === 'port');
  const isServer = ({ name }: Assignment) => servers.some((part) => part.name === name);
  return assignments.filter((each) => isServer(each) || redirect(each, connection) !== each.value);
}

/** Whether the script tests the variable or sets it again, or the file keeps a value that is set. */
function isLookedAfter({ name }: Assignment, script: string, envText: string): boolean {
  const word = name.replace(/\W/g, '.');
  const withDefault = new RegExp(String.raw`\$\{${word}:?[-+=]`);
  const testedOrSet = new RegExp(String.raw`-[zn]\s+"?\$\{?${word}\b|\b${word}=`);
  return withDefault.test(envText) || withDefault.test(script) || testedOrSet.test(script);
}

function explainSourced({ name }: Assignment, file: string, root: string): string {
  const problem = `The command sources ${labelOf(root, file)}, whose ${name} would replace the case's address with a real server's.`;
  const cure = `Source it only where ${name} is not set, as in [ -n "$${name}" ] || . FILE, and give its other values through the suite's env.`;
  return `${problem} ${cure} If the command does not use ${name}, add network: [] to the suite.`;
}

/** Why a command may not start, if its shell would undo the redirections. */
export function sourcingRefusals(placed: PlacedCommand, request: RedirectionRequest): string[] {
  const envFiles = new Set(request.survey.assignments.map(({ file }) => file));
  const refusals = new Set<string>();
  for (const shell of shellTextsOf(placed)) {
    for (const file of pathsSourcedBy(shell).filter((path) => envFiles.has(path))) {
      const addresses = addressesIn(file, request);
      const [first] = addresses;
      const envText = textOfSmallFile(file);
      const isSafe = addresses.some((address) => isLookedAfter(address, shell.text, envText));
      if (first && !isSafe) refusals.add(explainSourced(first, file, request.project.codeRoot));
    }
  }
  return [...refusals];
}
