// Asks the site's `beforeSignIn` hook.

import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../../core/errors.js';
import { runHook } from '../../services/hooks/deadline.js';
import { HOOK_SECONDS, type SignInMethod } from '../../services/hooks/hooks.js';
import type { Change } from '../../services/store/batch.js';
import type { Call } from '../../web/call.js';
import { record } from '../audit/actions.js';
import { type Account, userOf } from '../users/account.js';
import { createAccount } from '../users/changes.js';

const MAX_MESSAGE = 300;

/** The headers that hold a credential, describe the body, or repeat a URL, whose query may be a link's token. */
const WITHHELD =
  /^(cookie|x-api-key|referer|next-router-state-tree|content-length|forwarded)$|authorization|-ur[il]$|^x-vercel-(oidc|sc-|protection|proxy-signature)/;

/** The account that the hook has admitted in each request, so that it is not asked again when the session starts. */
const admitted = new WeakMap<Request, string>();

function withoutCredentials({ url, method, headers }: Request): Request {
  const { origin, pathname } = new URL(url);
  return new Request(origin + pathname, { method, headers: [...headers].filter(([name]) => !WITHHELD.test(name)) });
}

/** Null admits. Any answer that is not plainly a yes refuses, with its message or with the empty string. */
function refusalIn(answer: unknown): string | null {
  if (answer === undefined || answer === null || answer === true) return null;
  const { allow, deny, error, message } = Object(answer);
  if (allow === true && !deny && !error) return null;
  const text: string = [answer, message, deny, error].find((one) => typeof one === 'string') ?? '';
  const line = text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
  return [...line.slice(0, 2 * MAX_MESSAGE)].slice(0, MAX_MESSAGE).join('');
}

async function ask(call: Call, account: Account, method: SignInMethod, { isNew }: { isNew: boolean }): Promise<void> {
  const { hooks } = call.services;
  if (!hooks.beforeSignIn || admitted.get(call.request) === account.id) return;
  const user = structuredClone(userOf(call.config, account));
  const attempt = { user, isNew, method, request: withoutCredentials(call.request) };
  const audit = (why: string): Promise<void> =>
    record(call, 'login_failed', { target: isNew ? null : account, detail: `${method}, ${why}` });
  const refusal = await runHook('beforeSignIn', HOOK_SECONDS, async () =>
    refusalIn(await hooks.beforeSignIn?.(attempt)),
  ).catch(async (thrown) => {
    await audit('beforeSignIn failed');
    throw thrown;
  });
  if (refusal !== null) {
    await audit('refused by beforeSignIn');
    throw refusal ? new GatehouseError('forbidden', { message: refusal }) : visitorError('forbidden', 'hooks.refused');
  }
  admitted.set(call.request, account.id);
}

/** Throws `forbidden` if the site refuses this sign-in, and `hook_failed` if it does not answer. Check the proof first. */
export function askBeforeSignIn(call: Call, account: Account, method: SignInMethod): Promise<void> {
  return ask(call, account, method, { isNew: false });
}

/** Stores an account that a visitor makes by signing in, if the site admits it. Otherwise `also` does not happen either. */
export async function createOwnAccount(
  call: Call,
  account: Account,
  method: SignInMethod,
  ...also: Change[]
): Promise<Account> {
  await ask(call, account, method, { isNew: true });
  return createAccount(call.services, account, ...also);
}
