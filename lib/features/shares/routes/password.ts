import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { record } from '../../../accounts/audit/actions.js';
import { limitRequest } from '../../../accounts/request-limits.js';
import { attempt, shared } from '../../../accounts/sign-in/attempt.js';
import { typedPassword } from '../../../accounts/users/schemas.js';
import { visitorFieldError } from '../../../core/catalogue/visitor-errors.js';
import { safeNext } from '../../../core/http/next.js';
import { redirect } from '../../../core/http/replies.js';
import type { Call } from '../../../web/call.js';
import { nextField } from '../../../web/fields.js';
import { openRoute } from '../../../web/route.js';
import { heldShares, withShare } from '../guest-cookie.js';
import { showPasswordPageAgain } from '../password-page.js';
import { type Share, takeUse, viewOf } from '../shares.js';
import { type PasswordShare, passwordsFor } from '../site-passwords.js';

/** It is passed around in mails and chats, and copied with the spaces beside it. */
export const sitePassword = z.string().trim().pipe(typedPassword);

/** Gives the first of these shares whose password it is. */
function check(call: Call, candidates: PasswordShare[], password: string): Promise<Share | null> {
  const { services } = call;
  async function verify(): Promise<Share | null> {
    for (const { share, hash } of candidates) if (await services.passwords.verify(password, hash)) return share;
    return null;
  }
  const [target = null] = candidates.map(({ share }) => ({ id: share.id, name: share.path }));
  return shared(call, ['site password', password, ...candidates.map(({ share }) => share.id)], async () => {
    await services.awaitTurn();
    return attempt(call, { method: 'site password', target, account: null, verify });
  });
}

export const openWithPassword = openRoute({
  method: 'POST',
  path: '/api/login/password',
  summary:
    'Trade the site password that covers `next` for a guest cookie. A session in the same browser stays as it is',
  input: () => z.object({ password: sitePassword, next: nextField, visit: z.uuid().optional() }),
  output: z.object({ path: z.string(), expiresAt: z.iso.datetime().nullable(), next: z.string() }),
  refuse: showPasswordPageAgain,
  async run(call, { password, next: given, visit = randomUUID() }) {
    const { services } = call;
    const next = safeNext(given);
    const held = await heldShares(call);
    const share = await check(call, await passwordsFor(services, next, held), password);
    // Right passwords are given back to the limit on guesses, and must not be able to flood the audit log.
    if (share) await limitRequest(call, 'refresh');
    if (!share || !(held.includes(share.id) || (await takeUse(services, share, visit))))
      throw visitorFieldError('password', 'sitePassword.wrong', {}, 'invalid_credentials');
    const { id, path, expiresAt } = viewOf(share);
    await record(call, 'share_opened', { target: { id, name: path }, detail: 'site password' });
    return withShare(call, call.isForm ? redirect(303, next) : Response.json({ path, expiresAt, next }), id, held);
  },
});
