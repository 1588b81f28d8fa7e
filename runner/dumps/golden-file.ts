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

const HEADING_MARK = '## ';
/** The start of a line that would read as a heading, or as one that was escaped. */
const BEFORE_HEADING_LOOKALIKE = /(^|\n)(?=\\*## )/g;

/** A result as its section spells it. A table needs no escapes, since a cell that starts with `#` is quoted. */
export function asSection(rendered: Rendered): Rendered {
  if (rendered.parts.every((part) => part.table)) return rendered;
  return { ...rendered, text: rendered.text.replace(BEFORE_HEADING_LOOKALIKE, '$1\\') };
}

function resultText({ name, rendered }: RenderedResult): string {
  if (name === null) return rendered.text;
  return `${HEADING_MARK}${name}\n${asSection(rendered).text}`;
}

export function goldenText(results: readonly RenderedResult[]): string {
  return results.map(resultText).join('\n');
}

/** The sections of a golden file, or null if it is not laid out as `goldenText` lays sections out. */
export function parseSections(text: string): Section[] | null {
  if (!text.startsWith(HEADING_MARK)) return null;
  const chunks = text.slice(HEADING_MARK.length).split(`\n${HEADING_MARK}`);
  const sections: Section[] = [];
  let offset = 1;
  for (const chunk of chunks) {
    if (!chunk.endsWith('\n')) return null;
    const headingEnd = chunk.indexOf('\n');
    sections.push({ heading: chunk.slice(0, headingEnd), body: chunk.slice(headingEnd + 1), offset });
    offset += countLines(chunk) + 1;
  }
  return sections;
}
