import { createInterface } from 'node:readline';

export interface UserAnswers {
  /** Null once there will be no more. */
  next(): Promise<string | null>;
  close(): void;
}

const ENDS_INPUT = ['\x03', '\x04'];

function keysFrom(input: NodeJS.ReadStream): UserAnswers {
  let waiting: ((key: string | null) => void) | null = null;
  let ended = false;
  const end = () => {
    ended = true;
    waiting?.(null);
  };
  // A key is taken whole and only when asked for: the A that ends an arrow key's code must not accept anything.
  input.setRawMode(true).setEncoding('utf8');
  input.on('data', (key: string) => (ENDS_INPUT.includes(key) ? end() : waiting?.(key.trim()))).on('end', end);
  return {
    next: () =>
      new Promise((resolve) => {
        waiting = resolve;
        if (ended) resolve(null);
      }),
    close: () => input.setRawMode(false).pause(),
  };
}

function linesFrom(input: NodeJS.ReadStream): UserAnswers {
  const reader = createInterface({ input });
  const lines = reader[Symbol.asyncIterator]();
  return {
    next: async () => (await lines.next()).value?.trim() ?? null,
    close: () => {
      reader.close();
      input.destroy();
    },
  };
}

/** Single keys from a terminal, or lines from a pipe. */
export function readAnswers(input: NodeJS.ReadStream): UserAnswers {
  return input.isTTY ? keysFrom(input) : linesFrom(input);
}
