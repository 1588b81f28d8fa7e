const NAMES_AN_ERROR = /error|exception|fatal|panic/i;

/** How goldstage introduces the statements, notices and SQL error that it appends. */
const OWN_ADDITION = 'Last ';

const isUnindented = (line: string) => line !== '' && line === line.trimStart();

/**
 * The lines of an error's message that tell it from another. That is the first, unless it only introduces what a
 * command printed: every crash of one command starts alike.
 */
export function gistOf(message: string): string[] {
  const [first = '', ...rest] = message.split('\n');
  if (!first.endsWith(':')) return [first];
  const statements = rest.filter((line) => isUnindented(line) && !line.startsWith(OWN_ADDITION));
  const telling = statements.findLast((line) => NAMES_AN_ERROR.test(line)) ?? statements[0];
  return telling === undefined ? [first] : [first, telling];
}
