/**
 * Work that may be over already, which is `undefined`. Most messages need no wait, and a promise for each of them would
 * slow every statement.
 */
export type PendingWork = Promise<void> | undefined;
