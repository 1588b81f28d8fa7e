import { constants } from 'node:fs';

/** What a call does to the path in one of its arguments. A tree is a folder with its subfolders. */
export type FileUse = 'read' | 'write' | 'list' | 'list tree' | 'read tree';

/** Gives the uses of a call's first arguments, in order. */
type UsesOf = (args: unknown[]) => FileUse[];

const WRITING_BITS = constants.O_WRONLY | constants.O_RDWR;

function isRecursive(options: unknown): boolean {
  return (options as { recursive?: boolean } | undefined)?.recursive === true;
}

function useByFlags(flags: unknown): FileUse {
  if (typeof flags === 'number') return flags & WRITING_BITS ? 'write' : 'read';
  const onlyReads = typeof flags !== 'string' || ['r', 'rs', 'sr'].includes(flags);
  return onlyReads ? 'read' : 'write';
}

function each(names: string[], usesOf: UsesOf): [string, UsesOf][] {
  return names.map((name) => [name, usesOf]);
}

/**
 * The functions of `fs` that take a path, without their `Sync`. Those that take a descriptor follow an `open`. To ask
 * whether a file is there counts as reading it.
 */
export const FS_CALLS = new Map<string, UsesOf>([
  ...each(['readFile', 'createReadStream', 'openAsBlob', 'readlink'], () => ['read']),
  ...each(['exists', 'access', 'stat', 'lstat'], () => ['read']),
  ...each(['readdir', 'opendir'], ([, options]) => [isRecursive(options) ? 'list tree' : 'list']),
  ...each(['writeFile', 'appendFile', 'createWriteStream', 'truncate'], () => ['write']),
  ...each(['mkdir', 'rmdir', 'rm', 'unlink'], () => ['write']),
  ...each(['copyFile', 'link'], () => ['read', 'write']),
  ['cp', ([, , options]) => [isRecursive(options) ? 'read tree' : 'read', 'write']],
  ['rename', () => ['write', 'write']],
  ['open', ([, flags]) => [useByFlags(flags)]],
]);
