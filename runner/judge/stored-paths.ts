// These paths start from the project's `casesRoot`, and are spelt with `/` on every system.

const DUMP_EXTENSION = '.txt';

export function expectedDir(caseId: string): string {
  return `cases/${caseId}/expected`;
}

export function stageFile(caseId: string, stage: string): string {
  return `${expectedDir(caseId)}/${stage}${DUMP_EXTENSION}`;
}

export function goldenFile(caseId: string): string {
  return `golden/${caseId}${DUMP_EXTENSION}`;
}

/** Hidden files are an editor's or the system's. */
export function isDumpFile(name: string): boolean {
  return name.endsWith(DUMP_EXTENSION) && !name.startsWith('.');
}

export function stageOfFile(name: string): string {
  return name.slice(0, -DUMP_EXTENSION.length);
}
