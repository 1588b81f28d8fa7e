import { basename } from 'node:path';

const SHELLS = ['sh', 'bash', 'dash', 'zsh'];
/** Node's own programs take the guard with them, and esbuild is how goldstage compiles a suite. */
const GUARDED = ['node', 'npm', 'npx', 'tsx', 'esbuild', basename(process.execPath, '.exe')];
const BETWEEN_STATEMENTS = /[;&|\n]+\s/;
const FIRST_WORD = /^\s*(?:\w+=\S*\s+)*(?:"([^"]*)"|(\S+))/;

function programsOfLine(line: string): string[] {
  return line.split(BETWEEN_STATEMENTS).flatMap((statement) => {
    const [, quoted, plain] = FIRST_WORD.exec(statement) ?? [];
    return quoted ?? plain ?? [];
  });
}

/** The first program of a child process that the guard cannot follow into. `words` starts with the child's own. */
export function unguardedProgram(words: string[]): string | undefined {
  const [program = '', flag, line = ''] = words;
  const isShellLine = SHELLS.includes(basename(program)) && flag === '-c';
  const programs = isShellLine ? programsOfLine(line) : [program];
  return programs.map((path) => basename(path, '.exe')).find((name) => !GUARDED.includes(name));
}
