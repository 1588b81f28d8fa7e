import type { Sink } from '../../wire/channel.js';
import { ClientMessage } from '../../wire/message-types.js';
import { typeOf } from '../../wire/messages.js';
import type { ClientState } from './client-state.js';
import { handleBind, handleClose, handleDescribe, handleExecute, handleParse, handleSync } from './extended-query.js';
import type { PendingWork } from './pending-work.js';
import { handleSimpleQuery } from './simple-query.js';

/** Handles one message of the client that has the turn. */
export function dispatchMessage(client: ClientState, message: Buffer, sink: Sink): PendingWork {
  const { session } = client.shared;
  const type = typeOf(message);
  client.inPipeline = true;
  if (type === ClientMessage.Sync) return handleSync(client, message, sink);
  if (type === ClientMessage.Flush) {
    session.send(message, sink);
    return undefined;
  }
  // After an error, a server skips every message up to the next Sync.
  if (client.failed || session.lost) {
    sink.done?.(session.lost);
    return undefined;
  }
  if (type === ClientMessage.Query || type === ClientMessage.FunctionCall) {
    return handleSimpleQuery(client, message, sink);
  }

  client.transactions.enter({ inBlock: false });
  switch (type) {
    case ClientMessage.Execute:
      return handleExecute(client, message, sink);
    case ClientMessage.Parse:
      handleParse(client, message, sink);
      break;
    case ClientMessage.Bind:
      handleBind(client, message, sink);
      break;
    case ClientMessage.Describe:
      handleDescribe(client, message, sink);
      break;
    case ClientMessage.Close:
      handleClose(client, message, sink);
      break;
  }
  return undefined;
}
