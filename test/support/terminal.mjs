import { spawnSync } from 'node:child_process';
import { cliPath, eventually } from './project.mjs';

/** Runs `goldstage ...args` in a real pseudo-terminal, which then shows the exit code and the terminal's modes. */
export function inTerminal(t, { root, path, variables = () => ({}) }, ...args) {
  const options = { encoding: 'utf8', env: { ...process.env, ...variables() } };
  const tmux = (...words) =>
    spawnSync('tmux', ['-u', '-S', path('.tmux'), '-f', '/dev/null', ...words], options).stdout;
  const screen = () => tmux('capture-pane', '-p').trimEnd();
  t.after(() => tmux('kill-server'));
  const script = 'trap : INT; "$@"; echo "exit $?"; stty -a; read line';
  tmux(
    'new-session',
    '-d',
    '-x',
    '120',
    '-y',
    '80',
    '-c',
    root,
    'sh',
    '-c',
    script,
    'sh',
    process.execPath,
    cliPath,
    ...args,
  );
  return {
    screen,
    shows: (pattern) => eventually(() => pattern.test(screen()), screen),
    press: (...keys) => tmux('send-keys', ...keys),
  };
}
