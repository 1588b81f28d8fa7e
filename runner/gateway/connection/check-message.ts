import { ProtocolError } from '../../wire/framing.js';
import { ClientMessage } from '../../wire/message-types.js';
import { BODY_START, INT16_BYTES, INT32_BYTES, skipString, typeOf } from '../../wire/messages.js';

function hasItsFields(message: Buffer): boolean {
  switch (typeOf(message)) {
    case ClientMessage.Query:
      return skipString(message, BODY_START) === message.length;
    case ClientMessage.Parse:
    case ClientMessage.Bind: {
      const secondString = skipString(message, BODY_START);
      return skipString(message, secondString) + INT16_BYTES <= message.length;
    }
    case ClientMessage.Execute:
      return skipString(message, BODY_START) + INT32_BYTES === message.length;
    case ClientMessage.Describe:
    case ClientMessage.Close:
      return skipString(message, BODY_START + 1) === message.length;
    case ClientMessage.Sync:
    case ClientMessage.Flush:
    case ClientMessage.FunctionCall:
    case ClientMessage.CopyData:
    case ClientMessage.CopyDone:
    case ClientMessage.CopyFail:
      return true;
    default:
      throw new ProtocolError(`invalid frontend message type ${message[0]}`);
  }
}

/** Throws unless the message has the fields that the gateway reads. The server checks the rest. */
export function checkMessage(message: Buffer): void {
  if (!hasItsFields(message)) throw new ProtocolError('invalid message format');
}
