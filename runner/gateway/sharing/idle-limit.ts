const DURATION = /^\s*(?<amount>[\d.]+)\s*(?<unit>[a-z]*)\s*$/;
const MS_BY_UNIT: Record<string, number> = {
  '': 1,
  us: 0.001,
  ms: 1,
  s: 1000,
  min: 60_000,
  h: 3_600_000,
  d: 86_400_000,
};
/** The server's limit, and that of `setTimeout`. */
const LONGEST_MS = 2 ** 31 - 1;

/** The value of a timeout setting, in which 0 is none. NaN if it cannot be read. */
export function timeoutMsOf(value: string | undefined): number {
  if (value === undefined) return 0;
  const { amount, unit = '' } = DURATION.exec(value)?.groups ?? {};
  const ms = Math.round(Number(amount) * (MS_BY_UNIT[unit] ?? Number.NaN));
  return ms <= LONGEST_MS ? ms : Number.NaN;
}

/** A client's `idle_in_transaction_session_timeout`, which the server cannot keep for it in a shared session. */
export class IdleLimit {
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly limitMs: number,
    private readonly onExpiry: () => void,
  ) {}

  /** The client is idle in a transaction. */
  start(): void {
    if (this.limitMs > 0) this.timer ??= setTimeout(this.onExpiry, this.limitMs).unref();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
