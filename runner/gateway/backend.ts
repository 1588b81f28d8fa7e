import type { Settings } from '../postgres/engine.js';
import type { Channel } from '../wire/channel.js';

/** What one client takes for its server session: a real one, or its share of one. */
export interface Backend extends Channel {
  /** As the server last reported them; `parameterVersion` changes when they do. */
  readonly parameters: Map<string, string>;
  readonly parameterVersion: number;
  onUnasked: (message: Buffer) => void;
  onLost: (why: Error) => void;
  cancel(): void;
  /** Whether it holds anything that must not reach the next case. A real session always does. */
  readonly stateful?: boolean;
}

export interface Login {
  /** The case's owner, not held to the suite's `role`. */
  owner: boolean;
  settings: Settings;
}

/** Where the gateway takes its clients. */
export interface Destination {
  connect(login: Login): Promise<Backend>;
}
