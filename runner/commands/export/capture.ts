import { TestMode } from '../../dumps/test-mode.js';
import type { Params } from '../../model/definition.js';
import type { Environment } from '../../model/project.js';
import { messageOf } from '../../system/errors.js';
import { type CaptureOptions, captureLimits } from './capture/options.js';
import { unwatchedNotice } from './capture/unwatched-notices.js';
import { watchCall } from './capture/watch.js';
import { type WatchedCall, writeCapture } from './capture/write-capture.js';

export type {
  ChildOptions,
  ExportPlan,
  Link,
  Links,
  MaskFunction,
  MaskRule,
  MaskRules,
  PlanContext,
  Take,
  TakeOptions,
} from '../../model/export.js';

export type { CaptureOptions };

/** Neither a logger that throws nor one that rejects later may reach the application. */
function say<P>(options: CaptureOptions<P> | undefined, message: string): void {
  const log = async () => (options?.log ?? console.error)(`goldstage: ${message}`);
  log().catch(() => {});
}

async function startWatching<P>(options: CaptureOptions<P>): Promise<WatchedCall<P>> {
  const limits = captureLimits(options);
  // The call may change the object that it shares with us.
  const params = structuredClone(options.params ?? {}) as P;
  const environment = process.env as Environment;
  const watch = await watchCall({ from: options.from ?? '', environment }, limits);
  return { options, limits, params, secret: environment.GOLDSTAGE_MASK_SECRET, watch };
}

async function callWatched<T, P>(watched: WatchedCall<P>, call: () => T): Promise<Awaited<T>> {
  try {
    return await call();
  } catch (error) {
    const news = await writeCapture(watched).catch((why) => `could not capture the failure. ${messageOf(why)}`);
    say(watched.options, news);
    throw error;
  } finally {
    watched.watch.close();
  }
}

async function callUnwatched<T, P>(options: CaptureOptions<P>, reason: string, call: () => T): Promise<Awaited<T>> {
  let returned: Awaited<T>;
  try {
    returned = await call();
  } catch (error) {
    say(options, `could not capture the failure, since the call went unwatched. ${reason}`);
    throw error;
  }
  const notice = unwatchedNotice(reason);
  if (notice) say(options, notice);
  return returned;
}

/**
 * Makes the call. If it throws, a masked case of the rows as they stood before it is written, and the error is thrown
 * on: nothing that goes wrong in the capture changes what the caller sees. Inside a goldstage case it only calls.
 */
export async function captureOnError<T, P = Params>(options: CaptureOptions<P>, call: () => T): Promise<Awaited<T>> {
  if (process.env.GOLDSTAGE_CASE || TestMode.active) return await call();
  let watched: WatchedCall<P>;
  try {
    watched = await startWatching(options);
  } catch (why) {
    return await callUnwatched(options, messageOf(why), call);
  }
  return await callWatched(watched, call);
}
