/**
 * Whether an entry of a temporary folder holds compiled code, kept under the digest of its source. Without it each new
 * process would compile the project again.
 */
export function isCompilerCache(name: string): boolean {
  return /^(tsx-|node-compile-cache$)/.test(name);
}
