import { randomUUID } from 'node:crypto';
import { record } from '../../accounts/audit/actions.js';
import type { Consent } from '../../accounts/credentials/consents.js';
import { without } from '../../accounts/credentials/kind.js';
import { revokeOne } from '../../accounts/revocations.js';
import { isOpenTo } from '../../accounts/sessions/client-limit.js';
import type { Account } from '../../accounts/users/account.js';
import { changeAccount, changeOwnAccount } from '../../accounts/users/changes.js';
import { requireAccount } from '../../accounts/users/lookup.js';
import type { Sentence } from '../../core/catalogue/en.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import type { Services } from '../../services/index.js';
import type { UserCall } from '../../web/call.js';
import { type Client, clients } from './clients.js';
import { serverOf } from './scopes.js';

/** What an app asks for. */
export interface AccessRequest {
  scopes: string[];
  resource: string;
}

/** The user's consent to a client, if there is one. */
export function consentOf(account: Account, clientId: string): Consent | null {
  return account.credentials.consents.find((consent) => consent.clientId === clientId) ?? null;
}

/** What still counts of a consent. A document that has changed since may send codes somewhere new, or belong to someone new. */
function standingScopes(consent: Consent | null, { document }: Client): Consent['scopes'] {
  return consent && Date.parse(consent.createdAt) >= (document?.changedAt ?? 0) ? consent.scopes : {};
}

/** Whether a user has allowed all this before. */
export function isAllowed(
  services: Services,
  account: Account,
  client: Client,
  { scopes, resource }: AccessRequest,
): boolean {
  const allowed = standingScopes(consentOf(account, client.id), client)[serverOf(services, resource)];
  return allowed !== undefined && scopes.every((scope) => allowed.includes(scope));
}

/** Why the user may not use this client at all, which is audited. Null if they may. */
export async function groupRefusal(call: UserCall, client: Client): Promise<Sentence | null> {
  if (isOpenTo(client, call.user)) return null;
  await record(call, 'access_denied', { actor: call.user, target: client, detail: `not in a group of ${client.name}` });
  return 'consent.notInGroup';
}

/** Adds to the user's consent, and forgets their consents to clients that are gone. */
export async function allow(call: UserCall, client: Client, { scopes, resource }: AccessRequest): Promise<Account> {
  const { services } = call;
  const server = serverOf(services, resource);
  const account = await changeOwnAccount(call, async (current) => {
    const living = await clients(services).list();
    const others = current.credentials.consents.filter(
      ({ clientId }) => clientId !== client.id && living.some(({ id }) => id === clientId),
    );
    const before = consentOf(current, client.id);
    const standing = standingScopes(before, client);
    const consent: Consent = {
      id: before?.id ?? randomUUID(),
      clientId: client.id,
      scopes: { ...standing, [server]: [...new Set([...(standing[server] ?? []), ...scopes])] },
      createdAt: new Date(services.now()).toISOString(),
    };
    return { credentials: { consents: [consent, ...others] } };
  });
  await record(call, 'app_authorized', { target: client, detail: scopes.join(' ') });
  return account;
}

/** Removes the user's consent to a client, and ends the tokens that came of it. */
export async function withdraw({ services, user }: UserCall, clientId: string): Promise<void> {
  const consent = consentOf(await requireAccount(services, user.id), clientId);
  if (!consent) throw visitorError('not_found', 'consent.notFound');
  await revokeOne(services, user.id, `app:${consent.id}`, 'apps-too', (told) =>
    changeAccount(services, user.id, ({ credentials }) => ({
      credentials: { consents: without(credentials.consents, consent.id) },
      also: [told],
    })),
  );
}
