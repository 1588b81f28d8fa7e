const UPS = /^[ \t]*(?:--|#)[ \t-]*!Ups\b/im;
const SPLIT_SETTING = /!split-semicolon:\s*(never|always)/;

/** An evolution as Play sends it: nothing before `!Ups` counts, and `;;` is one semicolon. Lines keep their numbers. */
export function asPlaySends(text: string): string {
  const start = text.search(UPS);
  if (start < 0) return text;
  let splits = true;
  const body = text.slice(start).replace(/[^\r\n]+/g, (line) => {
    const setting = SPLIT_SETTING.exec(line)?.[1];
    if (setting) splits = setting === 'always';
    return splits ? line.replaceAll(';;', ';') : line;
  });
  return text.slice(0, start).replace(/[^\r\n]/g, '') + body;
}
