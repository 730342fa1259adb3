import type { Settings } from '../core/settings.js';
import { detach } from './memo.js';

const MAX_LOOKUPS = 5000;
/** Longer than any key or id. A stranger chooses the name, and must not fill the memory with it. */
const MAX_NAME_LENGTH = 256;

/**
 * Keeps each answer of the store for one lag window, shared by concurrent requests.
 * An older answer is never used, so an outage refuses.
 */
export function keepForLag<Answer>(
  { revocationLag }: Settings,
  now: () => number,
  lookUp: (name: string) => Promise<Answer>,
): (name: string) => Promise<Answer> {
  if (revocationLag === 'off' || revocationLag === 0) return lookUp;
  const kept = new Map<string, { until: number; answer: Promise<Answer> }>();
  return (name) => {
    if (name.length > MAX_NAME_LENGTH) return lookUp(name);
    const known = kept.get(name);
    if (known && known.until > now()) return known.answer;
    if (kept.size >= MAX_LOOKUPS) kept.clear();
    const answer = lookUp(name);
    kept.set(detach(name), { until: now() + revocationLag * 1000, answer });
    answer.catch(() => kept.delete(name));
    return answer;
  };
}
