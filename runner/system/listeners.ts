// Who listens in this process's network namespace. Only Linux tells; elsewhere the answer is nobody.
import { readFileSync } from 'node:fs';

const TCP_LISTEN = '0A';
const UNIX_ACCEPTS = '00010000';
const UNIX_COLUMNS_BEFORE_PATH = 7;

function rowsOf(table: string): string[][] {
  try {
    const [, ...lines] = readFileSync(`/proc/net/${table}`, 'utf8').split('\n');
    return lines.map((line) => line.trim().split(/ +/));
  } catch {
    return [];
  }
}

export function listeningPorts(): number[] {
  const listening = [...rowsOf('tcp'), ...rowsOf('tcp6')].filter(([, , , state]) => state === TCP_LISTEN);
  return listening.map(([, local = '']) => Number.parseInt(local.slice(local.indexOf(':') + 1), 16));
}

export function listeningSocketPaths(): string[] {
  const listening = rowsOf('unix').filter(([, , , flags]) => flags === UNIX_ACCEPTS);
  return listening.map((row) => row.slice(UNIX_COLUMNS_BEFORE_PATH).join(' '));
}
