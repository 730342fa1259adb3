import { GatehouseError } from '../core/errors.js';
import { requireStore, type Settings } from '../core/settings.js';
import { createKeys } from '../core/store/keys.js';
import { type ScriptRunner, withKeyLocking } from '../core/store/script.js';

const TIMEOUT_MS = 1500;

/** The store over plain `fetch`, with no retry. With the lag `off`, the gate has no store and every call fails. */
export function createGateStore(settings: Settings): ScriptRunner {
  const endpoint = settings.revocationLag === 'off' ? null : requireStore(settings);
  return {
    keys: createKeys(settings.prefix),
    async run(script, keys, args) {
      if (!endpoint)
        throw new GatehouseError('misconfigured', {
          detail: 'AUTH_REVOCATION_LAG=off rules out API keys and share links at the gate.',
        });
      const body = JSON.stringify(['EVAL', withKeyLocking(script), keys.length, ...keys, ...args].map(String));
      const headers = { authorization: `Bearer ${endpoint.token}` };
      try {
        const reply = await fetch(endpoint.url, {
          method: 'POST',
          headers,
          body,
          signal: AbortSignal.timeout(TIMEOUT_MS),
        });
        return (await reply.json()).result.map(String);
      } catch {
        throw new GatehouseError('store_unavailable', { detail: 'The gate could not reach the store.' });
      }
    },
  };
}
