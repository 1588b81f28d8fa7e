// The names are those of "Message Formats" in PostgreSQL's manual. One letter may mean two things, by who sends it.

/** The types of the messages that a client sends. */
export const ClientMessage = {
  Bind: 'B',
  Close: 'C',
  CopyData: 'd',
  CopyDone: 'c',
  CopyFail: 'f',
  Describe: 'D',
  Execute: 'E',
  Flush: 'H',
  FunctionCall: 'F',
  Parse: 'P',
  Password: 'p',
  Query: 'Q',
  Sync: 'S',
  Terminate: 'X',
} as const;

/** The types of the messages that a server sends. */
export const ServerMessage = {
  Authentication: 'R',
  BackendKeyData: 'K',
  BindComplete: '2',
  CloseComplete: '3',
  CommandComplete: 'C',
  CopyInResponse: 'G',
  DataRow: 'D',
  EmptyQueryResponse: 'I',
  ErrorResponse: 'E',
  NegotiateProtocolVersion: 'v',
  NoData: 'n',
  NoticeResponse: 'N',
  NotificationResponse: 'A',
  ParameterStatus: 'S',
  ParseComplete: '1',
  PortalSuspended: 's',
  ReadyForQuery: 'Z',
  RowDescription: 'T',
} as const;

/** Stands for the type of a start-up message or a cancel request, which have no type byte. */
export const UNTYPED = '';

/** What a ReadyForQuery says of the session. */
export const TransactionStatus = {
  Idle: 'I',
  InTransaction: 'T',
  Failed: 'E',
} as const;

/** Whether a client's message of this type carries or ends the data of a COPY FROM STDIN. */
export function isCopyMessage(type: string): boolean {
  return type === ClientMessage.CopyData || type === ClientMessage.CopyDone || type === ClientMessage.CopyFail;
}
