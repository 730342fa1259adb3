// GitHub has no ID token, so its REST API is asked who has signed in.
import * as client from 'openid-client';
import * as z from 'zod';
import type { SsoProvider } from '../../core/config.js';
import type { Services } from '../../services/index.js';
import { issuerOf } from './config.js';
import type { ExternalIdentity } from './exchange.js';
import { gitHubMembership, type Memberships, memberEntries, membershipOf, namedAmong } from './memberships.js';

export const READ_ORG = 'read:org';
/** The scopes that include it. GitHub names only the widest that was granted. */
const READS_ORGS = [READ_ORG, 'write:org', 'admin:org'];
const MAX_PAGES = 10;

const organization = z.object({ id: z.int(), login: z.string() });
const orgMembership = z.object({ state: z.string(), role: z.string(), organization });
const team = z.object({ slug: z.string(), organization });

/** GETs a path of the API, or a URL on its origin. */
type Get = (target: string) => Promise<Response>;

interface Listing<Item> {
  items: Item[];
  /** Each page's `X-GitHub-SSO`, which says that organisations under SAML were left out. */
  omissions: string[];
  isWhole: boolean;
}

function apiOf(configuration: client.Configuration, provider: SsoProvider, token: string): Get {
  const base = issuerOf(provider);
  const api = new URL(base === 'https://github.com' ? 'https://api.github.com' : `${base}/api/v3/`);
  return async (target) => {
    const url = new URL(target, api);
    // The request carries the user's token.
    if (url.origin !== api.origin) throw new Error('GitHub linked to another origin.');
    const headers = new Headers({ accept: 'application/vnd.github+json' });
    const reply = await client.fetchProtectedResource(configuration, token, url, 'GET', null, headers);
    if (!reply.ok) throw new Error('GitHub refused.', { cause: reply });
    return reply;
  };
}

async function listAll<Item>(get: Get, path: string, item: z.ZodType<Item>): Promise<Listing<Item>> {
  const [items, omissions]: [Item[], string[]] = [[], []];
  let next: string | undefined = `${path}?per_page=100`;
  for (let page = 0; next !== undefined && page < MAX_PAGES; page++) {
    const reply = await get(next);
    items.push(...z.array(item).parse(await reply.json()));
    const omission = reply.headers.get('x-github-sso');
    if (omission) omissions.push(omission);
    next = /<([^>]*)>[^,<]*;\s*rel="?next\b/i.exec(reply.headers.get('link') ?? '')?.[1];
  }
  return { items, omissions, isWhole: next === undefined };
}

async function lookUp(get: Get, provider: SsoProvider): Promise<Memberships> {
  const entries = memberEntries(provider);
  const [orgs, teams] = await Promise.all([
    listAll(get, 'user/memberships/orgs', orgMembership),
    entries.some((entry) => 'team' in entry) ? listAll(get, 'user/teams', team) : undefined,
  ]);
  if (!orgs.isWhole || teams?.isWhole === false) return { unknown: 'too many memberships' };

  const named = [...new Set(entries.map((entry) => membershipOf(entry).split('/')[0]))];
  const seen = orgs.items.filter(({ organization: { login } }) => named.includes(gitHubMembership(login)));
  // What is hidden has an id and no name. It is known not to matter only if every named organisation is in plain sight.
  const omissions = [...orgs.omissions, ...(teams?.omissions ?? [])];
  const hiddenIds: string[] = omissions.join().match(/\d+/g) ?? [];
  const isInSight = (name: string | undefined): boolean =>
    seen.some(({ organization: { id, login } }) => gitHubMembership(login) === name && !hiddenIds.includes(String(id)));
  if (omissions.length > 0 && !named.every(isInSight)) return { unknown: 'hidden by SAML' };

  // A billing manager is listed here without being a member.
  const joined = seen.filter(({ state, role }) => state === 'active' && role !== 'billing_manager');
  const names = joined.flatMap(({ organization: { id, login } }) => [
    login,
    ...(teams?.items ?? []).filter((one) => one.organization.id === id).map(({ slug }) => `${login}/${slug}`),
  ]);
  return {
    held: namedAmong(provider, names.map(gitHubMembership)),
    isPending: seen.some(({ state }) => state === 'pending'),
  };
}

async function membershipsAt({ log }: Services, get: Get, provider: SsoProvider, scope = ''): Promise<Memberships> {
  // A user can take a scope out of the URL, and the lists might then just be shorter.
  if (!scope.split(/[\s,]+/).some((granted) => READS_ORGS.includes(granted))) return { unknown: 'scope not granted' };
  return lookUp(get, provider).catch((thrown: { code?: string; cause?: { status?: number } }) => {
    log('sso_refused', {
      provider: provider.id,
      code: thrown.code,
      status: thrown.cause?.status,
      error: 'lookup failed',
    });
    return { unknown: 'lookup failed' };
  });
}

/** Who the token is for. */
export async function gitHubUser(
  services: Services,
  configuration: client.Configuration,
  provider: SsoProvider,
  tokens: client.TokenEndpointResponse,
): Promise<ExternalIdentity> {
  const get = apiOf(configuration, provider, tokens.access_token);
  const [user, emails, memberships] = await Promise.all([
    get('user').then((reply) => reply.json()),
    get('user/emails?per_page=100').then((reply) => reply.json()),
    memberEntries(provider).length > 0 ? membershipsAt(services, get, provider, tokens.scope) : undefined,
  ]);
  const listed = z.array(z.object({ email: z.string(), verified: z.boolean(), primary: z.boolean() })).parse(emails);
  const verified = listed.filter((one) => one.verified).sort((a, b) => Number(b.primary) - Number(a.primary));
  // The number, since a login can be given up and taken by someone else.
  const subject = String(z.object({ id: z.int() }).parse(user).id);
  return { subject, name: (user as { name?: unknown }).name, emails: verified.map(({ email }) => email), memberships };
}
