import type { Destination } from '../../gateway/backend.js';
import type { Database } from '../../postgres/engine.js';
import { PRELUDE } from '../../postgres/prelude.js';
import { digest } from '../../system/digest.js';
import type { Engines } from '../engines.js';
import { DirectDestination } from './direct-destination.js';
import type { Lane } from './lane.js';

interface EmptyDatabase {
  database: Database;
  destination: DirectDestination;
}

async function build(database: Database): Promise<void> {
  const session = await database.connect({});
  await session.query(PRELUDE).finally(() => session.close());
}

async function openEmptyDatabase(engines: Engines): Promise<EmptyDatabase> {
  const { engine } = await engines.for(null);
  const template = await engine.template({ key: digest(PRELUDE), locale: null, build });
  const database = await template.clone();
  const destination = new DirectDestination({ engine, connect: (settings) => database.connect(settings) });
  return { database, destination };
}

/** Gives an empty database to whatever connects during `work`, outside any case. It is made only if something does. */
export async function withEmptyDatabase<T>(lane: Lane, work: () => Promise<T>): Promise<T> {
  let opening: Promise<EmptyDatabase> | undefined;
  const destination: Destination = {
    async connect(login) {
      opening ??= openEmptyDatabase(lane.engines);
      const empty = await opening;
      return empty.destination.connect(login);
    },
  };
  try {
    return await lane.routed({ destination }, work);
  } finally {
    const empty = await opening?.catch(() => undefined);
    await empty?.destination.close();
    await empty?.database.drop();
  }
}
