import { terminalText, unicodeEscape } from '../system/terminal-text.js';

/** What XML forbids besides control characters: half of a surrogate pair, and two non-characters. */
const NOT_IN_XML = /[\p{Cs}\ufffe\uffff]/gu;
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export const characterReference = (character: string) => `&#${character.codePointAt(0)};`;

/** A user's text as the content of an XML or HTML element. Control characters are spelt out. */
export function markupText(text: string): string {
  return terminalText(text)
    .replace(NOT_IN_XML, unicodeEscape)
    .replace(/[&<>"]/g, (character) => ENTITIES[character] ?? character);
}

/** The same between double quotes, where a parser would turn a tab or a line feed into a blank. */
export function markupAttribute(text: string): string {
  return markupText(text).replace(/[\t\n]/g, characterReference);
}
