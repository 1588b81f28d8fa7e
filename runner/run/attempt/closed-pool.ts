/** What drivers say when they are used after they were closed. */
const USED_AFTER_CLOSING = [
  'Cannot use a pool after calling end',
  'Called end on pool more than once',
  'Client was closed and is not queryable',
  'Client has already been connected',
  'CONNECTION_ENDED',
  'Unable to acquire a connection',
  'after the connection manager was closed',
  'driver has already been destroyed',
  'Driver not Connected',
  'Connection pool of the database object has been destroyed',
];

export const CLOSED_POOL =
  'An earlier run in this process closed a pool or a client that its modules keep. Set freshProcess: true in the suite.';

export function tellsOfClosedPool(message: string): boolean {
  return USED_AFTER_CLOSING.some((words) => message.includes(words));
}
