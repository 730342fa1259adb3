/** Less than the cheapest hash takes, so pacing never leaves the hashing thread idle. */
const GAP_MS = 40;
/** Added to the store's retry budget, a reply still comes within 5 s. */
const MAX_DELAY_MS = 2000;

/**
 * Spreads out sign-ins that arrive together. They must wait for the one hashing thread in any case,
 * and their calls to the store, made all at once, would hold up the instance's other requests.
 */
export function createPacing(): () => Promise<void> {
  let nextAt = 0;
  return async () => {
    const now = Date.now();
    const delay = Math.min(Math.max(nextAt - now, 0), MAX_DELAY_MS);
    nextAt = now + delay + GAP_MS;
    if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
  };
}
