import * as z from 'zod';
import type { Account } from '../../accounts/users/account.js';
import { changeAccount, type Edit } from '../../accounts/users/changes.js';
import { newLink } from '../../accounts/users/links.js';
import type { Maker } from '../../core/makers.js';
import type { Services } from '../../services/index.js';
import { lockClientsOf } from '../oauth/locking.js';

export const securedView = z.object({
  /** The reset link. There is none for an account that keeps its provider. */
  url: z.string().nullable(),
  expiresAt: z.iso.datetime().nullable(),
  removedEmail: z.string().nullable(),
  /** OAuth clients that need a new secret. */
  lockedClients: z.array(z.string()),
});

type Secured = z.infer<typeof securedView>;

/** What the administrator knows to be safe. */
interface Keep {
  /** Otherwise it goes: the intruder may have changed it, and could ask for a reset link once there is a password again. */
  keepEmail: boolean;
  /** The identity that `admit` let in. It made the account, so no intruder has added it. */
  keepProvider: boolean;
}

/** Ends all that an intruder could have left in an account, and makes the owner's way back, in one commit. */
export async function secureAccount(
  services: Services,
  id: string,
  { keepEmail, keepProvider }: Keep,
  maker: Maker | undefined,
): Promise<[Account, Secured]> {
  const secured: Secured = { url: null, expiresAt: null, removedEmail: null, lockedClients: [] };
  const decide = async ({ id: userId, email, version, credentials }: Account): Promise<Edit> => {
    const identities = credentials.identities.filter(({ admittedBy }) => keepProvider && admittedBy === 'list');
    const link = identities.length === 0 ? newLink(services, userId, 'reset', { maker }) : null;
    const { names, changes } = await lockClientsOf(services, userId);
    Object.assign(secured, {
      url: link?.url ?? null,
      expiresAt: link?.expiresAt ?? null,
      removedEmail: keepEmail ? null : email,
      lockedClients: names,
    });
    return {
      set: { securedBelow: version + 1, opensByEmail: false, ...(!keepEmail && { email: null, emailVerified: false }) },
      credentials: { identities, ...link?.credentials },
      event: 'secured',
      sessions: 'end',
      also: changes,
    };
  };
  return [await changeAccount(services, id, decide, 'securing'), secured];
}
