// Control characters but tab and line feed, and the marks that reverse the direction of the text after them.
const UNSAFE = /[^\P{Cc}\t\n]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Takes the cursor to the start of its line, and wipes the line. */
export const CLEAR_LINE = '\r\x1b[K';

export function unicodeEscape(character: string): string {
  return character
    .split('')
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .join('');
}

/** A user's text made safe to print: whatever could move the cursor or repaint the screen is spelt out. */
export function terminalText(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(UNSAFE, unicodeEscape);
}

/** The same for a name, which must also stay on its line. */
export function terminalLine(text: string): string {
  return text.replace(UNSAFE, unicodeEscape).replaceAll('\n', '\\n');
}

export const indented = (text: string) => text.replace(/^/gm, '  ');
