/** dbmate; goose and sql-migrate; node-pg-migrate; Play. */
const UP =
  /^[ \t]*(?:--[ \t]*(?:migrate:up\b|\+(?:goose|migrate)[ \t]+up\b)|--[ \t-]*up[ \t]+migration\b|(?:--|#)[ \t-]*!Ups\b)/im;
/** The same, then tern and MyBatis. */
const DOWN =
  /^[ \t]*(?:--[ \t]*(?:migrate:down\b|\+(?:goose|migrate)[ \t]+down\b)|--[ \t-]*down[ \t]+migration[ \t\r-]*$|(?:--|#)[ \t-]*!Downs\b|-+ create above \/ drop below -+|--[ \t]*\/\/[ \t]*@UNDO\b)/im;
/** With more words after it, this is a marker only in a file that marks its up section in the same way. */
const WORDY_DOWN = /^[ \t]*--[ \t-]*down[ \t]+migration\b/i;
const STATEMENT_END = /^[ \t]*--[ \t]*\+(?:goose|migrate)[ \t]+StatementEnd\b/i;

/** A migration with its down sections blanked, so that lines keep their numbers. */
export function upSections(text: string): string {
  if (!UP.test(text) && !DOWN.test(text)) return text;
  let down = false;
  let wordy = false;
  return text.replace(/[^\r\n]+/g, (line) => {
    if (UP.test(line)) [down, wordy] = [false, /up\s+migration/i.test(line)];
    else if (DOWN.test(line) || (wordy && WORDY_DOWN.test(line))) down = true;
    else if (!STATEMENT_END.test(line)) return down ? '' : line;
    // A marker ends a statement, as a semicolon does.
    return ';';
  });
}
