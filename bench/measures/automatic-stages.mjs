// The rebate's suite with automatic stages, against the same with its two written taps.
import { rebateProject } from '../goldstage.mjs';
import { alternate } from '../timing.mjs';
import { atMost } from '../verdict.mjs';

const SUITE = 'cases/rebate/suite.ts';
const WRITTEN_TAPS = /stages: \{.*\},/s;

export async function automaticStages({ server, cases, rounds }, tapped) {
  const automatic = rebateProject('sql', cases, server);
  automatic.write({ [SUITE]: automatic.read(SUITE).replace(WRITTEN_TAPS, "stages: 'auto',") });
  automatic.cli('--update').exits(0);
  const contenders = { taps: () => tapped.time(['--jobs', '2']), auto: () => automatic.time(['--jobs', '2']) };
  const { taps, auto } = await alternate(contenders, rounds);
  return atMost(1.3, "`stages: 'auto'`, against the two written taps", auto.ms, taps.ms);
}
