import { Redis } from '@upstash/redis';
import { GatehouseError } from '../../core/errors.js';
import { requireStore, type Settings } from '../../core/settings.js';
import { createKeys } from '../../core/store/keys.js';
import { type ScriptRunner, withKeyLocking } from '../../core/store/script.js';
import { nextTimeout, sendRepeatedly } from './retry-budget.js';

/** The version of the layout in keys.ts. */
export const FORMAT = '1';

const CLAIM_FORMAT = `
local format, ours = KEYS[1], ARGV[1]
redis.call('SET', format, ours, 'NX')
return {redis.call('GET', format)}`;

/** Upstash Redis. Reads are scripts too, because only a script is sure to reach the primary. */
export interface Store extends ScriptRunner {
  /** It repeats nothing by itself: call it through retry-budget.ts. */
  redis: Redis;
}

/** Connects on first use, and refuses a store that a later version wrote. */
export function createStore(settings: Settings): Store {
  const keys = createKeys(settings.prefix);
  const redis = new Redis({
    ...requireStore(settings),
    automaticDeserialization: false,
    enableAutoPipelining: false,
    enableTelemetry: false,
    retry: false,
    signal: () => AbortSignal.timeout(nextTimeout()),
  });
  let formatChecked = false;

  function evaluate(script: string, names: string[], args: (string | number)[]): Promise<string[]> {
    return sendRepeatedly(async () => {
      const reply: unknown[] = await redis.eval(withKeyLocking(script), names, args.map(String));
      return reply.map((value) => String(value ?? ''));
    });
  }

  async function checkFormat(): Promise<void> {
    const [found] = await evaluate(CLAIM_FORMAT, [keys.format], [FORMAT]);
    if (found !== FORMAT) {
      const detail = `The store has format ${found}, and this version reads ${FORMAT}. Upgrade Gatehouse.`;
      throw new GatehouseError('misconfigured', { detail });
    }
    formatChecked = true;
  }

  return {
    redis,
    keys,
    async run(script, names, args) {
      if (!formatChecked) await checkFormat();
      return evaluate(script, names, args);
    },
  };
}
