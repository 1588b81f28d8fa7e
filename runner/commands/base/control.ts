/** How a caller follows a command, and stops it. */
export interface Control<Event> {
  /** Once it is aborted, the command stops what it started and rejects with the signal's reason. */
  signal: AbortSignal;
  /** What this throws ends the command. */
  onEvent(event: Event): void;
}

export interface ProgressEvent {
  kind: 'progress';
  /** The step, then any detail after a colon. */
  message: string;
}

/** A callback for the steps of long work. It throws once the signal is aborted, so that no further step starts. */
export function progressOf({ signal, onEvent }: Control<ProgressEvent>): (message: string) => void {
  return (message) => {
    signal.throwIfAborted();
    onEvent({ kind: 'progress', message });
  };
}

/** The same, but it only falls silent on an abort: for a callback that is also called while a source's rows arrive. */
export function progressUntilAborted({ signal, onEvent }: Control<ProgressEvent>): (message: string) => void {
  return (message) => {
    if (!signal.aborted) onEvent({ kind: 'progress', message });
  };
}
