import { sessionCookieClaims } from '../../accounts/sessions/delivery.js';
import { CoreError, GatehouseError, isCoreCode } from '../../core/errors.js';
import { safeNext } from '../../core/http/next.js';
import { PROBLEM_PAGE } from '../../core/http/replies.js';
import type { Call } from '../../web/call.js';
import type { Page } from '../../web/page.js';
import { errorPage } from '../../web/refusals.js';

/** From the cookie alone, so that it needs no store and no URL can supply a name. */
async function signedInName(call: Call): Promise<string | undefined> {
  try {
    return (await sessionCookieClaims(call.services, call.request))?.username;
  } catch (thrown) {
    if (thrown instanceof CoreError) return undefined;
    throw thrown;
  }
}

export const problemPage: Page = {
  path: PROBLEM_PAGE,
  summary: "Show a refusal by the gate or a guard in the visitor's language",
  who: 'anyone',
  async render({ call, query: { code, next } }) {
    if (!isCoreCode(code)) throw new GatehouseError('not_found');
    const username = code === 'forbidden' || code === 'insufficient_scope' ? await signedInName(call) : undefined;
    const back = safeNext(next);
    // A reload would only show this page again. But a link would make another site's request look like the site's own.
    return errorPage(call, new CoreError(code, { username }), back, code === 'cross_origin' ? undefined : back);
  },
};
