/** SQLSTATEs of the notices in which the database talks to goldstage. INFO survives a rollback and any log level. */
export const NOTICES = {
  header: 'GS001',
  rows: 'GS002',
  failedTap: 'GS003',
  clockRead: 'GS004',
  reached: 'GS005',
  followed: 'GS007',
  provisional: 'GS008',
  clockDoubt: 'GS009',
} as const;

/** Raises a notice whose text, an SQL expression, reaches goldstage unharmed whatever encoding the client asked for. */
export function sendSql(code: string, text: string): string {
  return `
    if pg_catalog.pg_client_encoding() = 'UTF8' then
      raise info using errcode = '${code}', message = 'text', detail = ${text};
    else
      raise info using errcode = '${code}', message = 'hex',
        detail = pg_catalog.encode(pg_catalog.convert_to(${text}, 'UTF8'), 'hex');
    end if;`;
}
