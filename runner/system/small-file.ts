import { readFileSync, statSync } from 'node:fs';
import { decodeText } from './decode-text.js';

const LARGEST_FILE = 2 ** 20;

/** Empty for what is not a small file that can be read. A pipe, as password managers make them, would never end. */
export function textOfSmallFile(path: string, mostBytes = LARGEST_FILE): string {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= mostBytes ? decodeText(readFileSync(path)) : '';
  } catch {
    return '';
  }
}
