import { setTimeout as pause } from 'node:timers/promises';
import { runScript } from '../../core/store/script.js';
import { afterReply } from '../../services/background.js';
import type { Services } from '../../services/index.js';
import { digest } from '../../services/store/digest.js';
import { withRetryBudget } from '../../services/store/retry-budget.js';
import type { IssuedSession } from './sessions.js';

/** Between tries. The last try still comes within the default grace. */
const PAUSES_MS = [3000, 12_000];

const CONFIRM = `
if redis.call('HGET', keys.session, 'current') == args.successor then redis.call('HDEL', keys.session, 'unconfirmed') end`;

/**
 * Tells the store that a rotation's new token is on its way to the client, so that the old one now proves theft.
 * The store cannot tell by itself: a rotation may land although the client gets a 503 and keeps the old token.
 * The reply does not wait for this: if it did, a failure here would give a 503 after the old token was marked spent.
 */
export function confirmDelivery(services: Services, { user, refreshToken }: IssuedSession): void {
  const { store } = services;
  const session = store.keys.session(user.sessionId);
  const send = (): Promise<unknown> =>
    withRetryBudget(() => runScript(store, CONFIRM, { session }, { successor: digest(refreshToken) }));
  let sent = send();
  for (const ms of PAUSES_MS) sent = sent.catch(() => pause(ms, undefined, { ref: false }).then(send));
  afterReply(services, sent);
}
