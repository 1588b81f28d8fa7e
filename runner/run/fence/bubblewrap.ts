/** How the files of a fenced process differ from the machine's. They apply in order. */
export type Mount =
  | { kind: 'hide-folder'; path: string }
  | { kind: 'hide-file'; path: string }
  /** Shows `source` at `path`. */
  | { kind: 'bind' | 'read-only'; source: string; path: string };

export const BUBBLEWRAP = 'bwrap';

function flagsOf(mount: Mount): string[] {
  switch (mount.kind) {
    case 'hide-folder':
      return ['--tmpfs', mount.path];
    case 'hide-file':
      return ['--ro-bind', '/dev/null', mount.path];
    case 'bind':
      return ['--bind', mount.source, mount.path];
    case 'read-only':
      return ['--ro-bind', mount.source, mount.path];
  }
}

/** bubblewrap's arguments for running `command` with no network but a loopback of its own. */
export function bubblewrapArguments(mounts: Mount[], command: string[]): string[] {
  // For doors at low ports and at other machines' addresses. They count only in the new namespace.
  const capabilities = ['--cap-add', 'CAP_NET_BIND_SERVICE', '--cap-add', 'CAP_NET_ADMIN'];
  const files = ['--dev-bind', '/', '/', ...mounts.flatMap(flagsOf)];
  return ['--unshare-net', '--die-with-parent', ...capabilities, ...files, '--', ...command];
}
