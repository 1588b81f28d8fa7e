import type { Environment } from '../model/project.js';

export function shellWord(word: string): string {
  if (/^[\p{L}\p{N}_./:=+-]+$/u.test(word)) return word;
  return process.platform === 'win32' ? `"${word.replaceAll('"', '""')}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The npm script that this process was started by, if it is goldstage with no arguments, which ours would add to. */
function bareScript(environment: Environment): string | undefined {
  const { npm_lifecycle_event: name, npm_lifecycle_script: script = '' } = environment;
  const endsInGoldstage = /(\bgoldstage|\bdist[\\/]cli[\\/]main\.js)"?\s*$/.test(script);
  return name !== 'npx' && endsInGoldstage ? name : undefined;
}

/** A goldstage command to paste into a shell, started the way that the user started this one. */
export function nextCommand(args: readonly string[], environment: Environment): string {
  const script = bareScript(environment);
  const start = script === undefined ? ['npx', 'goldstage'] : ['npm', 'run', script, '--'];
  return [...start, ...args].map(shellWord).join(' ');
}
