import type { LinkedIdentity } from '../../accounts/credentials/identities.js';
import type { SsoProvider } from '../../core/config.js';
import type { Services } from '../../services/index.js';
import { issuerOf } from './config.js';
import { identityFor } from './identities.js';

/** An identity as another product recorded it. */
export interface ExportedIdentity {
  /** `google`, `github`, `microsoft`, or the id of a configured provider. */
  provider: string;
  /** The provider's own id for the person. */
  subject: string;
  email?: string | null | undefined;
}

/** Both number their users, so anything else is a login name or the other product's own id. */
const NUMBERED = ['google', 'github'];
/** @see https://openid.net/specs/openid-connect-core-1_0.html#IDToken */
const SUBJECT = /^[ -~]{1,255}$/;

function providerFor({ config }: Services, kind: string): SsoProvider | undefined {
  const isGoogle = (one: SsoProvider): boolean => issuerOf(one) === issuerOf({ id: 'google', clientId: '' });
  return config.sso.find(({ id }) => id === kind) ?? (kind === 'google' ? config.sso.find(isGoogle) : undefined);
}

/**
 * The record that a sign-in through the configured provider will find, or why none would. A reason names no user, so
 * reasons can be counted. The identity works whatever `admit` lists, as one that the owner linked does.
 */
export function importedIdentity(
  services: Services,
  { provider: kind, subject, email }: ExportedIdentity,
): { identity: LinkedIdentity; reason?: undefined } | { identity: null; reason: string } {
  const provider = providerFor(services, kind);
  if (kind === 'microsoft' || (provider && issuerOf(provider).startsWith('https://login.microsoftonline.com/')))
    return { identity: null, reason: 'Microsoft gives each app its own id for a user' };
  if (!provider) return { identity: null, reason: `${kind} is not among the providers in sso` };
  if (!SUBJECT.test(subject) || (NUMBERED.includes(kind) && !/^\d+$/.test(subject)))
    return { identity: null, reason: `the file lacks the id that ${kind} has for the user` };
  return { identity: identityFor(services, provider, { subject, emails: email ? [email] : [] }, 'owner') };
}
