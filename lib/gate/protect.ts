import { createKeyLookup } from '../core/api-keys.js';
import { createPlainAppend } from '../core/audit.js';
import type { Config } from '../core/config.js';
import { CoreError } from '../core/errors.js';
import { challenge } from '../core/http/challenge.js';
import type { Credential } from '../core/http/credentials.js';
import { renewalHop } from '../core/http/replies.js';
import { createMakerCheck } from '../core/makers.js';
import { denial, type Holder, scopesOf } from '../core/rules/access.js';
import type { Pattern } from '../core/rules/patterns.js';
import { type RequirementsOf, requirementsIn, takes } from '../core/rules/rules.js';
import type { Runtime } from '../core/runtime.js';
import { readSettings } from '../core/settings.js';
import { createKinds, type Identity } from '../core/tokens/kinds.js';
import { createVerifier, isAudience } from '../core/tokens/verify.js';
import { isCron } from './cron.js';
import { createGuestCheck, readShare } from './guests.js';
import { keepForLag } from './lookups.js';
import { memoise } from './memo.js';
import { createRevocationCheck } from './revocations.js';
import { readOwnToken } from './signature.js';
import { createGateStore } from './store.js';

/** Gives null to admit a request to a protected path, or else the reply. */
export type Protect = (
  request: Request,
  pathname: string,
  credential: Credential | null,
  rules: Pattern[],
) => Promise<Response | null>;

type Caller = (Holder & Pick<Identity, 'userId' | 'username'>) | 'renew' | 'unauthenticated' | 'invalid_token';

/** Throws `misconfigured` when a variable is missing or bad. */
export function createProtect(config: Config, requirementsOf: RequirementsOf, runtime: Runtime): Protect {
  const { now } = runtime;
  const settings = readSettings(runtime.env);
  const store = createGateStore(settings, now);
  const kinds = createKinds(settings);
  const verifier = createVerifier(kinds, settings, now, readOwnToken);
  const verify = { cookie: memoise(verifier.verifySession), bearer: memoise(verifier.verifyAccess) };
  const checkRevocations = createRevocationCheck(settings, store, runtime);
  const findKey = keepForLag(settings, now, createKeyLookup(config, store, now));
  const isMakerGone = createMakerCheck(config, store, kinds.adminMark);
  const findShare = keepForLag(settings, now, (id) => readShare(store, isMakerGone, id));
  const isGuest = createGuestCheck(verifier, findShare, requirementsOf, now);
  const append = createPlainAppend(config, store, runtime);

  async function authenticate({ kind, value }: Credential, pathname: string): Promise<Caller> {
    if (kind === 'api-key') {
      const holder = await findKey(value);
      return holder && holder.expiresAt > now() ? holder : 'invalid_token';
    }
    const claims = await verify[kind](value);
    const verdict = claims && isAudience(claims, settings, pathname) ? await checkRevocations(claims) : 'ended';
    if (claims && verdict === 'good' && claims.expiresAt > now()) return claims;
    if (kind === 'bearer') return 'invalid_token';
    return verdict === 'ended' ? 'unauthenticated' : 'renew';
  }

  return async (request, pathname, credential, rules) => {
    const required = requirementsIn(rules);
    if (required.every((access) => access === 'cron') && (await isCron(request, runtime))) return null;
    const caller = credential ? await authenticate(credential, pathname) : 'unauthenticated';
    if (caller === 'renew') return renewalHop(request, now());
    const code =
      typeof caller === 'string' ? caller : required.map((access) => denial(config, caller, access)).find(Boolean);
    if (!code) return null;
    if (
      takes(rules, 'cookie') &&
      (credential?.kind ?? 'cookie') === 'cookie' &&
      (await isGuest(request, pathname, rules))
    )
      return null;

    const error = new CoreError(code, typeof caller === 'string' ? {} : { username: caller.username });
    if (typeof caller !== 'string' && error.status === 403) {
      const detail = `${request.method} ${pathname} as ${caller.role}`;
      await append(request, 'failure', 'access_denied', { actor: { id: caller.userId }, detail });
    }
    const scopes = required.flatMap(scopesOf);
    return challenge({ config, request }, error, {
      origin: () => settings.origin,
      pathname,
      scopes,
      takes: (kind) => takes(rules, kind),
    });
  };
}
