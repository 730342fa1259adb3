import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as pause } from 'node:timers/promises';
import { type Append, createAppend } from '../../core/audit.js';
import type { Config } from '../../core/config.js';
import type { GatehouseError } from '../../core/errors.js';
import type { Runtime } from '../../core/runtime.js';
import type { Keys } from '../../core/store/keys.js';
import type { ScriptRunner } from '../../core/store/script.js';
import { afterReply } from '../background.js';
import { runHook } from './deadline.js';
import type { Hooks } from './hooks.js';

/** How long the function is kept alive for one event. */
const EVENT_SECONDS = 30;
/** An import has an event for each user, which must not all reach the site's database at once. */
const AT_ONCE = 10;
/** Lets the host send the reply before the hook can occupy the thread. */
const SENDING_MS = 10;

/** One request's events. Each waits for the reply, and for the event that is `AT_ONCE` ahead of it. */
interface Queue {
  replied: Promise<unknown>;
  running: Promise<unknown>[];
}

const queues = new AsyncLocalStorage<Queue>();

/** Answers a request, and keeps its events from `onEvent` until the reply is on its way. */
export async function holdingEvents(answer: () => Promise<Response>): Promise<Response> {
  let release = (): void => undefined;
  const replied = new Promise<void>((resolve) => {
    release = resolve;
  });
  try {
    return await queues.run({ replied: replied.then(() => pause(SENDING_MS)), running: [] }, answer);
  } finally {
    release();
  }
}

/** The writers of events. Neither throws, nor waits for the hook. */
export interface EventWriters {
  /** Writes to the audit log, and tells `onEvent` whether or not the log took it. */
  appendEvent: Append;
  /** Tells `onEvent` alone. Undefined without that hook. */
  announceEvent: Append | undefined;
}

/** Builds the writers. Without `onEvent`, that is the audit log's own. */
export function createEventWriters(
  config: Config,
  store: ScriptRunner<Keys>,
  runtime: Runtime,
  hooks: Hooks,
): EventWriters {
  const append = createAppend(config, store, runtime);
  if (!hooks.onEvent) return { appendEvent: append, announceEvent: undefined };

  function withHook(write: Append): Append {
    return async (...given) => {
      const event = await write(...given);
      const { replied, running } = queues.getStore() ?? { replied: pause(SENDING_MS), running: [] };
      const turn = running.length < AT_ONCE ? replied : running.shift();
      const told = Promise.resolve(turn)
        .then(() => runHook('onEvent', EVENT_SECONDS, () => hooks.onEvent?.({ ...event })))
        .catch(({ code, detail }: GatehouseError) => runtime.log(code, { detail, action: event.action, id: event.id }));
      running.push(told);
      afterReply(runtime, told);
      return event;
    };
  }

  const nowhere: ScriptRunner<Keys> = { keys: store.keys, run: async () => [] };
  const unwritten = createAppend(config, nowhere, { now: runtime.now, log: () => undefined });
  return { appendEvent: withHook(append), announceEvent: withHook(unwritten) };
}
