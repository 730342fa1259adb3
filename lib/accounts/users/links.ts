import { GatehouseError } from '../../core/errors.js';
import { href } from '../../core/http/html.js';
import type { Services } from '../../services/index.js';
import { generateSecret } from '../../services/secrets.js';
import type { Change } from '../../services/store/batch.js';
import { digest } from '../../services/store/digest.js';
import type { Credentials } from '../credentials/index.js';
import type { Link } from '../credentials/links.js';
import type { Account } from './account.js';
import { changeAccount, type Edit } from './changes.js';
import { decodedId, idInUrl } from './ids.js';
import { readAccount } from './lookup.js';

const DAY = 24 * 60 * 60;

/** A link leads to the page named after its kind. */
type Kind = 'reset' | 'verify';

/** A link's secret URL, and the record to store in place of the account's last link of that kind. */
export function newLink(
  { now, settings }: Services,
  userId: string,
  kind: Kind,
  { seconds = DAY, ...details }: { seconds?: number } & Pick<Link, 'email' | 'maker'>,
): { url: string; expiresAt: string; credentials: Partial<Credentials> } {
  const token = `${idInUrl(userId)}.${generateSecret()}`;
  const link: Link = { hash: digest(token), expiresAt: new Date(now() + seconds * 1000).toISOString(), ...details };
  return {
    url: href(`${settings.origin}/auth/${kind}`, { token }),
    expiresAt: link.expiresAt,
    credentials: { [`${kind}Link`]: link },
  };
}

/** Makes and stores a single-use link. `also` may add conditions, or throw, on the account as it is then. */
export async function createLink(
  services: Services,
  userId: string,
  kind: Kind,
  details: Parameters<typeof newLink>[3] = {},
  also: (account: Account) => Change[] = () => [],
): Promise<{ account: Account; url: string; expiresAt: string }> {
  const { credentials, ...link } = newLink(services, userId, kind, details);
  return {
    account: await changeAccount(services, userId, (account) => ({ credentials, also: also(account) })),
    ...link,
  };
}

async function requireLink(
  { now, isMakerGone }: Services,
  account: Account | null,
  kind: Kind,
  token: string,
): Promise<[Account, Link]> {
  // Disabling removes both links. A reset made afterwards replaces a leaked password before the account is enabled.
  const link = account && (kind === 'reset' || !account.disabled) && account.credentials[`${kind}Link`];
  if (!link || link.hash !== digest(token) || Date.parse(link.expiresAt) <= now() || (await isMakerGone(link.maker)))
    throw new GatehouseError('invalid_link');
  return [account, link];
}

/** Looks at a link without using it up, or throws `invalid_link`. */
export async function peekLink(services: Services, kind: Kind, token: string): Promise<[Account, Link]> {
  return requireLink(services, await readAccount(services, decodedId(token.split('.')[0] ?? '')), kind, token);
}

/** Uses a link up, together with the edit that it allows. */
export function spendLink(
  services: Services,
  { id }: Account,
  kind: Kind,
  token: string,
  edit: Edit,
): Promise<Account> {
  return changeAccount(
    services,
    id,
    async (account) => {
      await requireLink(services, account, kind, token);
      return { ...edit, credentials: { ...edit.credentials, [`${kind}Link`]: null } };
    },
    'overruling',
  );
}
