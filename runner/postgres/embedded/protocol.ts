import { BODY_START } from '../../wire/messages.js';

/** The host's descriptor for its pipe. Node would make standard output non-blocking. */
export const PIPE = 3;

/**
 * What the engine and its host process say to each other. Messages are framed like
 * PostgreSQL's own. The host answers every request but `wire`, in order, with `done` or `failed`.
 */
export const REQUEST = {
  /** Runs initdb. Body: an ICU locale, or nothing for C. */
  initialise: 'i',
  /** Replaces the data folder. Body: an image, or nothing for the image sent last. */
  load: 'l',
  /** Answers with an image of the data folder. */
  save: 's',
  /** Starts a backend, and answers with its start-up messages. Body: settings, as JSON. */
  connect: 'c',
  /** Body: whole messages for the backend. */
  wire: 'w',
  /** Stops the backend, if one runs. */
  disconnect: 'x',
} as const;

export const REPLY = {
  done: 'k',
  /** Body: the cause. */
  failed: 'e',
  /** Body: bytes from the backend. */
  wire: 'w',
  /** The backend stopped unasked. Body: the cause. */
  died: 'd',
} as const;

export function bodyOf(message: Buffer): Buffer {
  return message.subarray(BODY_START);
}
