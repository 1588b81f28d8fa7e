import { BODY_START, readString } from '../wire/messages.js';

export function readParameterStatus(message: Buffer): { name: string; value: string } {
  const [name, valueStart] = readString(message, BODY_START);
  const [value] = readString(message, valueStart);
  return { name, value };
}
