import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { messageOf, SetupError } from '../system/errors.js';
import { labelOf } from '../system/label-of.js';
import { decodeScript } from './decode-script.js';
import { type MetaCommand, readArguments, readCopyCommand } from './meta-command.js';
import { type ScriptCommand, scanScript } from './scan-script.js';

export interface ScriptStatement {
  /** Without its semicolon, and with psql's variables filled in. */
  sql: string;
  /** As the file has it, where that is not `sql`. */
  written?: string;
  /** Its file, from the project root. */
  label: string;
  line: number;
  /** The rows of a COPY FROM STDIN. */
  copyData?: Uint8Array;
  /** Where the first of those rows is. */
  copyOrigin?: { label: string; line: number };
}

export interface Script {
  statements: ScriptStatement[];
  /** Every file that was read for it. Absolute. */
  files: string[];
}

export interface ScriptOrigin {
  root: string;
  label: string;
  /** The script's own folder. */
  dir: string;
  /** Where `\i` and `\copy` look first. Default: `dir`. */
  workingDir?: string;
}

interface Reading extends Script {
  variables: Map<string, string>;
  /** The files that are being included, outermost first. */
  open: string[];
}

/** They only change what psql prints, or where it is connected: a script stays on the database that it was given. */
const HARMLESS =
  /^(?:(?:un)?restrict|c|connect|conninfo|q?echo|warn|timing|pset|encoding|o|out|p|print|[aCfHtTxz]|l\+?|list|d[A-Za-z]{0,3}\+?)$/;
/** The text is decoded already, and always travels as UTF-8. */
const SETS_ENCODING = /^set\s+(?:session\s+|local\s+)?(?:client_encoding|names)\b/i;

/** Reads a script as psql does. `path` starts from the root. Throws a SetupError. */
export function readScript(root: string, path: string): Script {
  const file = resolve(root, path);
  const label = labelOf(root, file);
  const script = parseScript(decodeScript(readBytes(file, label), label), { root, label, dir: dirname(file) });
  return { statements: script.statements, files: [file, ...script.files] };
}

/** A `:name` that the script has not set stays as it is. */
export function parseScript(text: string, origin: ScriptOrigin): Script {
  const reading: Reading = { statements: [], files: [], variables: new Map(), open: [] };
  readInto(reading, text, { workingDir: origin.dir, ...origin });
  return { statements: reading.statements, files: [...new Set(reading.files)] };
}

function readInto(reading: Reading, text: string, origin: Required<ScriptOrigin>): void {
  for (const item of scanScript(text, origin.label, reading.variables)) {
    if (item.kind === 'statement') {
      if (!SETS_ENCODING.test(item.statement.sql)) reading.statements.push(item.statement);
    } else if (item.name === 'q' || item.name === 'quit') return;
    else obey(reading, item, origin);
  }
}

function obey(reading: Reading, command: ScriptCommand, origin: Required<ScriptOrigin>): void {
  const { name, place } = command;
  if (HARMLESS.test(name)) return;
  if (name === 'copy') copyFile(reading, command, origin);
  else if (name === 'set' || name === 'unset') {
    const [variable, ...parts] = readArguments(command, reading.variables);
    if (variable === undefined) return;
    if (name === 'set') reading.variables.set(variable, parts.join(''));
    else reading.variables.delete(variable);
  } else if (/^(?:ir?|include(?:_relative)?)$/.test(name)) include(reading, command, origin);
  else {
    throw new SetupError(
      `${place}: psql's \\${name} is not supported. Write it in SQL, or have psql run this file as a { command }.`,
    );
  }
}

function include(reading: Reading, command: MetaCommand, origin: Required<ScriptOrigin>): void {
  const [path] = readArguments(command, reading.variables);
  if (!path) throw new SetupError(`${command.place}: \\${command.name} needs the name of a file.`);
  const folders = /^(?:ir|include_relative)$/.test(command.name) ? [origin.dir] : searchPath(origin);
  const file = locate(path, folders, command.place, origin.root);
  const label = labelOf(origin.root, file);
  if (reading.open.includes(file)) throw new SetupError(`${command.place}: ${label} includes itself.`);
  reading.files.push(file);
  reading.open.push(file);
  readInto(reading, decodeScript(readBytes(file, label), label), { ...origin, label, dir: dirname(file) });
  reading.open.pop();
}

function copyFile(reading: Reading, command: ScriptCommand, origin: Required<ScriptOrigin>): void {
  const { sql, path, verbatim } = readCopyCommand(command);
  const statement = { sql, written: `\\copy${command.rest}`, label: origin.label, line: command.line };
  if (path === null) {
    reading.statements.push({ ...statement, ...command.takeRows() });
    return;
  }
  const file = locate(path, searchPath(origin), command.place, origin.root);
  const label = labelOf(origin.root, file);
  const bytes = readBytes(file, label);
  reading.files.push(file);
  const copyData = verbatim ? bytes : Buffer.from(decodeScript(bytes, label));
  reading.statements.push({ ...statement, copyData, copyOrigin: { label, line: 1 } });
}

/** psql starts from wherever it was run, which a script does not record: these are the usual places. */
function searchPath({ workingDir, dir, root }: Required<ScriptOrigin>): string[] {
  return [workingDir, dir, root];
}

function locate(path: string, folders: string[], place: string, root: string): string {
  const candidates = [...new Set(folders.map((folder) => resolve(folder, path)))];
  const found = candidates.find((candidate) => existsSync(candidate));
  if (found) return found;
  throw new SetupError(`${place}: there is no file ${candidates.map((file) => labelOf(root, file)).join(' or ')}.`);
}

export function readBytes(file: string, label: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new SetupError(existsSync(file) ? `Cannot read ${label}: ${messageOf(error)}` : `There is no file ${label}.`);
  }
}
