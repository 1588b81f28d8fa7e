import type { Cell } from '../../model/dump.js';
import { isMomentText, LONGEST_MOMENT_TEXT, mayHoldMoment } from '../../postgres/clock/words.js';
import { quoteText } from '../../sql/quote.js';
import { splitStatements } from '../../sql/split.js';
import { ClientMessage } from '../../wire/message-types.js';
import { BODY_START, encode, INT16_BYTES, skipString } from '../../wire/messages.js';

const LENGTH_BYTES = 4;

/** A parameter of a Bind message. Its bytes, from its length on, are those from `start` to `end`. */
interface Parameter {
  number: number;
  start: number;
  end: number;
  text: string;
}

export interface ParameterPlan {
  /** A query for the text to send for each parameter in question. */
  question: string;
  /** Takes its rows, and gives the Bind message to send. */
  settle(rows: Cell[][]): Buffer;
}

function momentParameters(bind: Buffer): Parameter[] {
  const formatsStart = skipString(bind, skipString(bind, BODY_START));
  const countStart = formatsStart + INT16_BYTES * (1 + bind.readUInt16BE(formatsStart));
  const found: Parameter[] = [];
  let start = countStart + INT16_BYTES;
  for (let number = 1; number <= bind.readUInt16BE(countStart); number++) {
    const length = Math.max(0, bind.readInt32BE(start));
    const end = start + LENGTH_BYTES + length;
    const text = length <= LONGEST_MOMENT_TEXT ? bind.toString('latin1', start + LENGTH_BYTES, end) : '';
    if (isMomentText(text)) found.push({ number, start, end, text });
    start = end;
  }
  return found;
}

function withTexts(bind: Buffer, parameters: Parameter[], rows: Cell[][]): Buffer {
  const parts: Buffer[] = [];
  let copied = BODY_START;
  for (const [index, { start, end, text }] of parameters.entries()) {
    const value = Buffer.from(rows[index]?.[0] ?? text);
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeInt32BE(value.length);
    parts.push(bind.subarray(copied, start), length, value);
    copied = end;
  }
  return encode(ClientMessage.Bind, Buffer.concat([...parts, bind.subarray(copied)]));
}

/** For a Bind message with a parameter such as `today`, which is a date if its statement takes a date there. */
export function planParameters(bind: Buffer, statementSql: () => string | undefined): ParameterPlan | undefined {
  if (!mayHoldMoment(bind)) return undefined;
  const parameters = momentParameters(bind);
  const sql = statementSql();
  if (parameters.length === 0 || sql === undefined || splitStatements(sql).length !== 1) return undefined;
  const listed = parameters.map(({ number, text }) => `(${number}, ${quoteText(text)})`);
  return {
    question: `
      select _goldstage.spell_parameter(${quoteText(sql)}, number, written)
      from (values ${listed.join(', ')}) parameter (number, written)`,
    settle: (rows) => withTexts(bind, parameters, rows),
  };
}
