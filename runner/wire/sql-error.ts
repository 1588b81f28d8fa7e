import { ErrorField, type Fields } from './messages.js';
import { SqlState } from './sql-state.js';

/** An ErrorResponse. */
export class SqlError extends Error {
  override name = 'SqlError';
  readonly code: string;
  readonly detail: string | undefined;
  readonly hint: string | undefined;
  /** The call stack, or the line of a COPY. */
  readonly where: string | undefined;
  /** In characters of the statement, from 1. */
  readonly position: number | undefined;

  constructor(readonly fields: Fields) {
    super(fields[ErrorField.Message]);
    this.code = fields[ErrorField.Code] ?? SqlState.InternalError;
    this.detail = fields[ErrorField.Detail];
    this.hint = fields[ErrorField.Hint];
    this.where = fields[ErrorField.Where];
    const position = fields[ErrorField.Position];
    this.position = position ? Number(position) : undefined;
  }
}
