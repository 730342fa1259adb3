import { GatehouseError } from '../../core/errors.js';
import { href } from '../../core/http/html.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { digest } from '../../services/store/digest.js';
import type { Account } from './account.js';
import { recordOf } from './account.js';
import { changeAccount, type Edit } from './changes.js';
import { readAccount } from './lookup.js';

const DAY = 24 * 60 * 60;

/** An account holds one link of each kind, in the field of that name, so a new link replaces the last. */
type Kind = 'reset' | 'verify';

interface Link {
  hash: string;
  expiresAt: string;
  /** For `verify`: the address that the link went to. */
  email?: string | undefined;
}

/** Makes a single-use link to the page named after its kind. */
export async function createLink(
  services: Services,
  userId: string,
  kind: Kind,
  { seconds = DAY, email }: { seconds?: number; email?: string } = {},
): Promise<{ account: Account; url: string; expiresAt: string }> {
  const token = `${userId}.${generateSecret()}`;
  const link: Link = { hash: digest(token), expiresAt: new Date(services.now() + seconds * 1000).toISOString(), email };
  const account = await changeAccount(services, userId, () => ({ set: { [kind]: link } }));
  return { account, url: href(`${services.settings.origin}/auth/${kind}`, { token }), expiresAt: link.expiresAt };
}

function requireLink({ now }: Services, account: Account | null, kind: Kind, token: string): [Account, Link] {
  // Disabling removes both links. A reset made afterwards replaces a leaked password before the account is enabled.
  const link = account && (kind === 'reset' || !account.disabled) && recordOf<Link>(account, kind);
  if (!link || link.hash !== digest(token) || Date.parse(link.expiresAt) <= now())
    throw new GatehouseError('invalid_link');
  return [account, link];
}

/** Looks at a link without using it up, or throws `invalid_link`. */
export async function peekLink(services: Services, kind: Kind, token: string): Promise<[Account, Link]> {
  return requireLink(services, await readAccount(services, token.split('.')[0] ?? ''), kind, token);
}

/** Uses a link up, together with the edit that it allows. */
export function spendLink(
  services: Services,
  { id }: Account,
  kind: Kind,
  token: string,
  edit: Edit,
): Promise<Account> {
  return changeAccount(services, id, (account) => {
    requireLink(services, account, kind, token);
    return { ...edit, set: { ...edit.set, [kind]: null } };
  });
}
