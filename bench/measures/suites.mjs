// Whole suites, against the peers on the same server.
import { rebateProject } from '../goldstage.mjs';
import { floor, pgRegress } from '../psql.mjs';
import { alternate } from '../timing.mjs';
import { atMost, fasterBy } from '../verdict.mjs';
import { vitest } from '../vitest.mjs';
import { automaticStages } from './automatic-stages.mjs';

export async function sql({ server, cases, rounds }) {
  const blessed = rebateProject('sql', cases, server);
  const contenders = {
    bare: await floor(server, cases, blessed),
    regress: await pgRegress(server, cases, blessed),
    one: () => blessed.time(['--jobs', '1']),
    two: () => blessed.time(['--jobs', '2']),
  };
  const { bare, regress, one, two } = await alternate(contenders, rounds);
  return [
    atMost(1.3, 'SQL algorithm, 2 jobs, against the floor', two.ms, bare.ms),
    atMost(1.8, 'SQL algorithm, 1 job, against the floor', one.ms, bare.ms),
    fasterBy(3, 'SQL algorithm, against `pg_regress`', two.ms, regress.ms),
    await automaticStages({ server, cases, rounds }, blessed),
  ];
}

export async function js({ server, cases, rounds }) {
  const blessed = rebateProject('js', cases, server);
  const contenders = {
    clones: await vitest(server, cases, blessed, 'clones'),
    rollback: await vitest(server, cases, blessed, 'rollback'),
    ours: () => blessed.time(['--jobs', '2']),
  };
  const { clones, rollback, ours } = await alternate(contenders, rounds);
  return [
    fasterBy(4, 'JavaScript algorithm, against Vitest with clones', ours.ms, clones.ms),
    fasterBy(0.9, 'JavaScript algorithm, against Vitest with rollback', ours.ms, rollback.ms),
  ];
}
