import type { Fields } from './messages.js';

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
    super(fields.M);
    this.code = fields.C ?? 'XX000';
    this.detail = fields.D;
    this.hint = fields.H;
    this.where = fields.W;
    this.position = fields.P ? Number(fields.P) : undefined;
  }
}
