const ASCII = /^[\t-~]*$/;

/** Only capitals that come back unchanged are folded, so that a folded value and its capitals tell the value. */
function foldCharacter(character: string): string {
  const lower = character.toLowerCase();
  return lower.length === character.length && lower.toUpperCase() === character ? lower : character;
}

export function fold(text: string): string {
  return ASCII.test(text) ? text.toLowerCase() : [...text].map(foldCharacter).join('');
}

/** Gives a pseudonym capitals where `original` has them. Both have as many characters. */
export function withCapitalsOf(original: string, pseudonym: string): string {
  const model = [...original];
  const cased = (character: string, at: number) => {
    const before = model[at] ?? '';
    return foldCharacter(before) === before ? character : character.toUpperCase();
  };
  return [...pseudonym].map(cased).join('');
}
