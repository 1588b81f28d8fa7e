export function preloadOption(file: string): string {
  return `--require ${JSON.stringify(file)}`;
}

/** A value for NODE_OPTIONS that loads `file` before all else, and once. */
export function withPreload(file: string, nodeOptions = ''): string {
  const option = preloadOption(file);
  return nodeOptions.includes(option) ? nodeOptions : `${option} ${nodeOptions}`.trimEnd();
}
