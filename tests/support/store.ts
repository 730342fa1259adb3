import { startStore } from '../../lib/local/store.js';

/** The REST bridge over the embedded store, or over a real Redis when TEST_REDIS_URL is set. */
export async function startTestStore() {
  const store = await startStore({ redisUrl: process.env.TEST_REDIS_URL });
  async function command(...args) {
    const headers = { authorization: `Bearer ${store.token}` };
    const { result, error } = await (
      await fetch(store.url, { method: 'POST', headers, body: JSON.stringify(args) })
    ).json();
    if (error) throw new Error(error);
    return result;
  }
  return { ...store, command };
}
