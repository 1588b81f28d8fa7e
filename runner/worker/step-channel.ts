import { channel } from 'node:diagnostics_channel';

/** Tells code that was preloaded into a worker that a step of a case is about to start. */
export const stepChannel = channel('goldstage:step');
