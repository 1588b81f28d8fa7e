/** How many lines of `text` end before `offset`. */
export function linesBefore(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length - 1;
}
