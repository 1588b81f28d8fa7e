import { UsageError } from '../system/errors.js';

function timersAreFake(): boolean {
  const byVitestJestOrSinon = 'clock' in setTimeout;
  const byNodeTest = setTimeout.name.startsWith('bound #');
  return byVitestJestOrSinon || byNodeTest;
}

/** A run waits on this process's timers. Under a test runner's fake ones it would never end, not even by timeout. */
export function refuseFakeTimers(): void {
  if (!timersAreFake()) return;
  throw new UsageError(
    'goldstage cannot run under fake timers. Restore the real ones first, as vi.useRealTimers() and ' +
      'jest.useRealTimers() do. To freeze the clock of a case, set "now" in its case.json.',
  );
}
