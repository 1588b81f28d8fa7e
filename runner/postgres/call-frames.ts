import { framesOf } from '../sql/frames.js';

/** A routine whose calls are followed runs as a copy, in a schema with this prefix and a number. */
export const COPY_SCHEMA_PREFIX = '_goldstage_copy_';

const COPY_SCHEMA = new RegExp(`${COPY_SCHEMA_PREFIX}\\d+\\.`, 'g');

/** A call stack as it would be if no routine's calls were followed. */
export function withoutWrappers(context: string): string {
  const frames: string[] = [];
  let wrapperIsNext = false;
  for (const frame of framesOf(context)) {
    const isRoutine = frame.startsWith('PL/pgSQL function ');
    const namesCopy = frame.includes(COPY_SCHEMA_PREFIX);
    if (isRoutine && wrapperIsNext) {
      wrapperIsNext = false;
      continue;
    }
    if (isRoutine || !namesCopy) frames.push(frame.replace(COPY_SCHEMA, ''));
    wrapperIsNext ||= namesCopy;
  }
  return frames.join('\n');
}
