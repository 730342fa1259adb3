import { setTimeout as pause } from 'node:timers/promises';
import { afterReply } from '../../services/background.js';
import type { Services } from '../../services/index.js';
import { digest } from '../../services/store/digest.js';
import { withPatience } from '../../services/store/retry-budget.js';
import type { Grant } from './sessions.js';

/** Between tries. The last try still comes within the default grace. */
const PAUSES_MS = [3000, 12_000];

const CONFIRM = `
local session, successor = KEYS[1], ARGV[1]
if redis.call('HGET', session, 'current') == successor then redis.call('HDEL', session, 'unconfirmed') end
return {}`;

/**
 * Tells the store that a rotation's new token is on its way to the client, so that the old one now proves theft.
 * The store cannot tell by itself: a rotation may land although the client gets a 503 and keeps the old token.
 * The reply does not wait for this, or it could end in the same doubt.
 */
export function confirmDelivery(services: Services, { user, refreshToken }: Grant): void {
  const { keys, run } = services.store;
  const send = (): Promise<unknown> =>
    withPatience(() => run(CONFIRM, [keys.session(user.sessionId)], [digest(refreshToken)]));
  let sent = send();
  for (const ms of PAUSES_MS) sent = sent.catch(() => pause(ms, undefined, { ref: false }).then(send));
  afterReply(services, sent);
}
