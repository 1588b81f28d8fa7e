import { readBind, readStatementOrPortal } from '../../wire/client-messages.js';

/** Follows a client's Parse, Bind and Close messages, to know which SQL an Execute runs. */
export class PortalTexts {
  private readonly statements = new Map<string, string>();
  private readonly portals = new Map<string, string>();

  noteParse(statement: string, sql: string): void {
    this.statements.set(statement, sql);
  }

  noteBind(bind: Buffer): void {
    const { portal, statement } = readBind(bind);
    this.portals.set(portal, this.statements.get(statement) ?? '');
  }

  noteClose(close: Buffer): void {
    const { kind, name } = readStatementOrPortal(close);
    if (kind === 'statement') this.statements.delete(name);
    else this.portals.delete(name);
  }

  /** Answers once for each Bind: a portal that is read in pieces is one statement. */
  take(portal: string): string | undefined {
    const sql = this.portals.get(portal);
    this.portals.delete(portal);
    return sql;
  }
}
