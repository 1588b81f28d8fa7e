import type { Rendered } from './render-dump.js';
import { countLines } from './stored-text.js';

export interface RenderedResult {
  /** Null for the bare dump of a suite without `result`. */
  name: string | null;
  rendered: Rendered;
}

export interface Section {
  heading: string;
  /** As the file spells it. */
  body: string;
  /** How many lines of the file come before the body. */
  offset: number;
}

/** A result as its section spells it. A table needs no escapes, since a cell that starts with `#` is quoted. */
export function asSection(rendered: Rendered): Rendered {
  if (rendered.parts.every((part) => part.table)) return rendered;
  return { ...rendered, text: rendered.text.replace(/(^|\n)(?=\\*## )/g, '$1\\') };
}

export function goldenText(results: readonly RenderedResult[]): string {
  return results
    .map(({ name, rendered }) => (name === null ? rendered.text : `## ${name}\n${asSection(rendered).text}`))
    .join('\n');
}

/** The sections of a golden file, or null if it is not laid out as `goldenText` lays sections out. */
export function parseSections(text: string): Section[] | null {
  if (!text.startsWith('## ')) return null;
  const sections: Section[] = [];
  let offset = 1;
  for (const chunk of text.slice(3).split('\n## ')) {
    if (!chunk.endsWith('\n')) return null;
    const headingEnd = chunk.indexOf('\n');
    sections.push({ heading: chunk.slice(0, headingEnd), body: chunk.slice(headingEnd + 1), offset });
    offset += countLines(chunk) + 1;
  }
  return sections;
}
