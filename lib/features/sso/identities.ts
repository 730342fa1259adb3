import { record } from '../../accounts/audit/actions.js';
import type { LinkedIdentity } from '../../accounts/credentials/identities.js';
import { createOwnAccount } from '../../accounts/sign-in/before-sign-in.js';
import type { Account } from '../../accounts/users/account.js';
import { newAccount } from '../../accounts/users/account.js';
import { readAccount } from '../../accounts/users/lookup.js';
import { withMappedGroups } from '../../accounts/users/mapped-rights.js';
import { displayName, emailAddress } from '../../accounts/users/schemas.js';
import type { Sentence } from '../../core/catalogue/en.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { SsoProvider } from '../../core/config.js';
import { type ErrorCode, hasCode } from '../../core/errors.js';
import { lowestRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import { readValue } from '../../services/store/batch.js';
import { idOf } from '../../services/store/digest.js';
import type { Call } from '../../web/call.js';
import { claimImported } from './claiming.js';
import { issuerOf } from './config.js';
import type { ExternalIdentity } from './exchange.js';
import { followName, followProvider } from './following.js';
import { UNKNOWN } from './memberships.js';
import { type Admitted, admittedAs, admittedRole, nameOf } from './providers.js';

/** The record for someone who has just signed in at a provider. */
export function identityFor(
  { now }: Services,
  provider: SsoProvider,
  { subject, emails }: ExternalIdentity,
  admittedBy: 'list' | 'owner',
): LinkedIdentity {
  const id = idOf(JSON.stringify([issuerOf(provider), subject]));
  const email = emailAddress.safeParse(emails[0]).data ?? null;
  return { id, provider: provider.id, email, admittedBy, createdAt: new Date(now()).toISOString() };
}

async function createFor(
  call: Call,
  identity: LinkedIdentity,
  { email, name }: { email: string; name: string | null },
  admitted: Admitted,
): Promise<Account> {
  const { services, config } = call;
  const { role = lowestRole(config), listedRole = lowestRole(config), groups } = admitted;
  const mappedGroups = withMappedGroups([], identity.provider, groups);
  const user = { username: email, name, email, emailVerified: true, role, mappedGroups };
  const identities = [{ ...identity, baseRole: role === listedRole ? undefined : listedRole }];
  const account = await createOwnAccount(call, newAccount(services, user, { identities }), 'sso');
  const detail = [role, ...groups, `by ${identity.provider}`].join(', ');
  await record(call, 'registered', { actor: account, target: account, detail });
  return account;
}

/** The account that an identity is linked to, or a new one if the list admits it. A matching e-mail finds only an imported one that waits for it. */
export async function accountFor(
  call: Call,
  provider: SsoProvider,
  external: ExternalIdentity,
): Promise<{ account: Account; isNew: boolean }> {
  const { services, config } = call;
  const { memberships = { held: [] } } = external;
  const emails = external.emails.filter((email) => emailAddress.safeParse(email).data === email);
  const name = displayName.safeParse(external.name).data ?? null;
  const listed = emails.filter((email) => admittedRole(provider, external, email));
  const found = identityFor(services, provider, { ...external, emails: [...listed, ...emails] }, 'list');
  const stored = await readAccount(
    services,
    await readValue(services.store, ['GET', services.store.keys.identity(found.id)]),
  );

  async function refuse(why: string, sentence: Sentence, code: ErrorCode = 'forbidden'): Promise<never> {
    await record(call, 'login_failed', { target: stored, detail: `${provider.id}, ${why}` });
    throw visitorError(code, sentence, { provider: nameOf(provider) });
  }
  // Not knowing is no removal, so the account stays as it is.
  if ('unknown' in memberships) {
    const [sentence, code] = UNKNOWN[memberships.unknown];
    return refuse(memberships.unknown, sentence, code);
  }
  const identity = { ...found, memberOf: memberships.held.length > 0 ? memberships.held : undefined };
  const admitted = admittedAs(config, provider, { ...external, emails }, memberships.held);
  // Also for someone who is about to be refused, whose sessions, keys and password must not keep what they have lost.
  const known = stored && (await followProvider(call, stored, identity, admitted));
  // Looked up in the account itself, which may have been secured between the reads.
  const linked = known?.credentials.identities.find(({ id }) => id === identity.id);
  if (known && linked && (linked.admittedBy === 'owner' || admitted.role))
    return { account: await followName(call, known, linked, name), isNew: false };

  if (external.emails.length === 0) return refuse('unverified address', 'sso.unverified');
  if (!admitted.role && memberships.isPending) return refuse('pending membership', 'sso.pending');
  if (!admitted.role && external.memberships) return refuse('not a member', 'sso.notMember');
  if (!identity.email || !admitted.role) return refuse('address not admitted', 'sso.notAdmitted');
  const claimed = await claimImported(call, identity);
  if (claimed) return { account: await followProvider(call, claimed, identity, admitted), isNew: true };
  const account = await createFor(call, identity, { email: identity.email, name }, admitted).catch((thrown) => {
    if (!hasCode(thrown, 'username_taken')) throw thrown;
    return refuse('address in use', 'sso.emailInUse');
  });
  return { account, isNew: true };
}
