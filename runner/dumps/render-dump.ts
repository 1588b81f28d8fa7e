import { SetupError } from '../system/errors.js';
import { MAX_DUMP_LENGTH, TOO_LARGE } from './limits.js';
import type { ShapedDump, TableShape } from './shape-dump.js';
import { countLines, storedText } from './stored-text.js';
import { formatLine } from './table-line.js';

export interface RenderedPart {
  /** A table's header counts. */
  lines: number;
  /** Null for text. */
  table: TableShape | null;
}

/** A dump after its `compare` options: the text of its file, and what is needed to read that text again. */
export interface Rendered {
  text: string;
  parts: RenderedPart[];
}

const LINES_PER_CHUNK = 4096;

/** Renders the parts of one stage or result, one after another. `name` is for the error when they are too large. */
export function renderDump(name: string, dumps: readonly ShapedDump[]): Rendered {
  const chunks: string[] = [];
  let length = 0;
  const append = (chunk: string) => {
    length += chunk.length;
    if (length > MAX_DUMP_LENGTH) throw new SetupError(`The dump of "${name}" ${TOO_LARGE}.`);
    chunks.push(chunk);
  };
  const parts = dumps.map((dump): RenderedPart => {
    if (dump.kind === 'text') {
      const text = storedText(dump.text);
      append(text);
      return { lines: countLines(text), table: null };
    }
    const { shape, rows } = dump;
    append(`${formatLine(shape.columns)}\n`);
    for (let start = 0; start < rows.length; start += LINES_PER_CHUNK) {
      const lines = rows.slice(start, start + LINES_PER_CHUNK).map(formatLine);
      append(`${lines.join('\n')}\n`);
    }
    return { lines: rows.length + 1, table: shape };
  });
  return { text: chunks.join(''), parts };
}
