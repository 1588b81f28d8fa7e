function shellWord(word: string): string {
  if (/^[\p{L}\p{N}_./:=+-]+$/u.test(word)) return word;
  return process.platform === 'win32' ? `"${word.replaceAll('"', '""')}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The npm script that this process was started by, if it is goldstage with no arguments, which ours would add to. */
function bareScript(): string | undefined {
  const { npm_lifecycle_event: name, npm_lifecycle_script: script = '' } = process.env;
  return name !== 'npx' && /(\bgoldstage|\bdist[\\/]cli[\\/]main\.js)"?\s*$/.test(script) ? name : undefined;
}

/** A goldstage command to paste into a shell, started the way that the user started this one. */
export function nextCommand(args: readonly string[]): string {
  const script = bareScript();
  const start = script === undefined ? ['npx', 'goldstage'] : ['npm', 'run', script, '--'];
  return [...start, ...args].map(shellWord).join(' ');
}
