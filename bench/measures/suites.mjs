// Whole suites, against the peers on the same server.
import { rebateProject } from '../goldstage.mjs';
import { floor, pgRegress } from '../psql.mjs';
import { alternate } from '../timing.mjs';
import { atMost, fasterBy } from '../verdict.mjs';
import { vitest } from '../vitest.mjs';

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
    atMost(1, 'SQL algorithm, 2 jobs, against the floor', two.ms, bare.ms),
    atMost(1.5, 'SQL algorithm, 1 job, against the floor', one.ms, bare.ms),
    fasterBy(4, 'SQL algorithm, against `pg_regress`', two.ms, regress.ms),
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
    fasterBy(5, 'JavaScript algorithm, against Vitest with clones', ours.ms, clones.ms),
    fasterBy(2.5, 'JavaScript algorithm, against Vitest with rollback', ours.ms, rollback.ms),
  ];
}
