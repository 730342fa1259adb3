import { GatehouseError } from '../../core/errors.js';
import { href } from '../../core/http/html.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import { digest } from '../../services/store/digest.js';
import type { Link } from '../credentials/links.js';
import type { Account } from './account.js';
import { changeAccount, type Edit } from './changes.js';
import { readAccount } from './lookup.js';

const DAY = 24 * 60 * 60;

/** A link leads to the page named after its kind. */
type Kind = 'reset' | 'verify';

/** Makes a single-use link, in place of the account's last one of that kind. */
export async function createLink(
  services: Services,
  userId: string,
  kind: Kind,
  { seconds = DAY, email }: { seconds?: number; email?: string } = {},
): Promise<{ account: Account; url: string; expiresAt: string }> {
  const token = `${userId}.${generateSecret()}`;
  const link: Link = { hash: digest(token), expiresAt: new Date(services.now() + seconds * 1000).toISOString(), email };
  const account = await changeAccount(services, userId, () => ({ credentials: { [`${kind}Link`]: link } }));
  return { account, url: href(`${services.settings.origin}/auth/${kind}`, { token }), expiresAt: link.expiresAt };
}

function requireLink({ now }: Services, account: Account | null, kind: Kind, token: string): [Account, Link] {
  // Disabling removes both links. A reset made afterwards replaces a leaked password before the account is enabled.
  const link = account && (kind === 'reset' || !account.disabled) && account.credentials[`${kind}Link`];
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
    return { ...edit, credentials: { ...edit.credentials, [`${kind}Link`]: null } };
  });
}
