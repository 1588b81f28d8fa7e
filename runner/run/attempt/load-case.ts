import type { LoadedData } from '../../model/definition.js';
import type { Catalog } from '../../postgres/catalog.js';
import type { Settings } from '../../postgres/engine.js';
import { tapSettings } from '../../sandbox/write-taps.js';
import { messageOf } from '../../system/errors.js';
import { CaseFailed, CaseObstructed } from '../case-stopped.js';
import { canFallBack } from '../job.js';
import type { Attempt } from './attempt.js';
import { screenFixtures } from './server-connections.js';
import type { TableWatch } from './table-watch.js';

/** The settings through which the database learns the case's clock, and the queries of its taps. */
function caseSettings({ job, bind }: Attempt): Settings {
  const settings: Settings = {};
  if (job.now !== null) settings['goldstage.frozen'] = job.now;
  for (const [name, sql] of Object.entries(tapSettings(job.suite.taps))) settings[name] = bind(sql);
  return settings;
}

function newTableWatch(catalog: Catalog): TableWatch {
  const watching: typeof import('./table-watch.js') = require('./table-watch.js');
  return new watching.TableWatch(catalog);
}

/** Opens the case in its sandbox and loads its fixtures. Gives the rows that its datasets made. */
export async function loadCase(attempt: Attempt): Promise<LoadedData> {
  const { job, mode, sandbox, stopper, recording } = attempt;
  if (!sandbox || !job.database) return {};
  screenFixtures(job, (warning) => recording.warn(warning));
  const watch = job.variation.watchTables ? newTableWatch(job.database.template.facts.catalog) : undefined;
  const data = await sandbox.begin({
    plan: job.database.plan,
    code: { template: job.database.template, replacements: job.variation.replacements ?? [] },
    settings: { ...caseSettings(attempt), ...watch?.settings },
    listener: recording,
    canFallBack: canFallBack(mode),
    canLeaveTransaction: job.suite.isolation === 'auto',
    onObstacle: (obstacle) => stopper.stop(new CaseObstructed(obstacle)),
    onLost: (why) => stopper.stop(new CaseFailed('exception', `The case's database session ended: ${messageOf(why)}`)),
  });
  await watch?.start(sandbox);
  recording.eavesdropper = watch;
  recording.fixturesLoaded();
  return data;
}
