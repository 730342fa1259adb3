import { z } from 'zod';
import { readAccount } from '../../accounts/users/lookup.js';
import { GatehouseError } from '../../core/errors.js';
import { adminRole } from '../../core/rules/access.js';
import type { Services } from '../../services/index.js';
import { type Collection, collection } from '../../services/store/collection.js';
import { idOf } from '../../services/store/digest.js';

export const invitationView = z.object({
  /** The digest of the link's token. */
  id: z.string(),
  role: z.string(),
  email: z.string().nullable(),
  /** The id of the account that made it; null for the admin token and the CLI. */
  createdBy: z.string().nullable(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime(),
});

/** An invitation that has not been used. */
export type Invitation = z.infer<typeof invitationView>;

/** The invitations that are still open. */
export function invitations(services: Services): Collection<Invitation> {
  return collection(services, services.store.keys.invitations, 'invitation');
}

/** An invitation works only while its maker is an administrator. */
export async function isSuspended(services: Services, createdBy: string | null): Promise<boolean> {
  if (!createdBy) return false;
  const maker = await readAccount(services, createdBy);
  return maker?.role !== adminRole(services.config) || maker.disabled;
}

/** Looks at an invitation without using it up, or throws `invalid_link`. */
export async function peekInvitation(services: Services, token: string): Promise<Invitation> {
  const found = await invitations(services).get(idOf(token));
  if (!found || (await isSuspended(services, found.createdBy))) throw new GatehouseError('invalid_link');
  return found;
}
