// How long one verdict takes after an edit to a large schema, against a run that finds the schema built.
import { setTimeout as sleep } from 'node:timers/promises';
import { largeProject, MIGRATIONS, migration } from '../large-schema.mjs';
import { printing } from '../printing.mjs';
import { alternate } from '../timing.mjs';
import { atMost } from '../verdict.mjs';
import { SCHEMA } from '../workload.mjs';

export async function edits({ cases: [first], rounds }) {
  const [unedited, inRoutine, inMigration, watched] = [1, 2, 3, 4].map(() => largeProject([first]));
  let saves = 0;
  const editRoutine = (made) =>
    made.write({ 'src/schema.sql': SCHEMA.replace('declare', `declare unused int := ${++saves};`) });
  const editMigration = (made) =>
    made.write({ [`src/later/${MIGRATIONS}.sql`]: `${migration(MIGRATIONS)} create table added_${++saves} ();` });

  const watcher = watched.start('--watch');
  await printing(watcher, 'Watching.');
  async function save() {
    const verdict = printing(watcher, '1 passed');
    const start = performance.now();
    editRoutine(watched);
    await verdict;
    const ms = performance.now() - start;
    await sleep(200);
    return { ms };
  }
  const contenders = {
    warm: () => unedited.time(),
    routine: () => editRoutine(inRoutine).time(),
    migration: () => editMigration(inMigration).time(),
    save,
  };
  const times = await alternate(contenders, rounds);
  watcher.kill('SIGINT');
  await watcher.finished;
  return [
    atMost(1.3, "One case on 500 tables after a routine's edit, against no edit", times.routine.ms, times.warm.ms),
    atMost(0.4, 'The same in watch', times.save.ms, times.warm.ms),
    atMost(2, `The same after an edit to the last of ${MIGRATIONS} migrations`, times.migration.ms, times.warm.ms),
  ];
}
