import type { Account } from '../../accounts/users/account.js';
import type { Admission, Config, SsoProvider } from '../../core/config.js';
import { badVariable, readVariable } from '../../core/settings.js';
import { withAsciiDomain } from '../../services/email-domains.js';
import type { Services } from '../../services/index.js';
import type { ExternalIdentity } from './exchange.js';
import { memberEntries, membershipOf } from './memberships.js';

const PRESET_NAMES: Record<string, string> = { google: 'Google', microsoft: 'Microsoft', github: 'GitHub' };

/** What the button says. */
export function nameOf({ id, name }: SsoProvider): string {
  return name ?? PRESET_NAMES[id] ?? id;
}

/** Google and GitHub do not say when a user signed in, and cannot be made to ask for a password, only for a click. */
export function tellsTime({ id }: SsoProvider): boolean {
  return id !== 'google' && id !== 'github';
}

/** The provider's client secret, which stays out of the config because the gate bundles that. */
export function clientSecretOf({ env }: Services, { id }: SsoProvider): string {
  const name = `AUTH_SSO_${id.toUpperCase().replaceAll('-', '_')}_SECRET`;
  const secret = readVariable(env, name);
  if (!secret) throw badVariable(name, 'is not set');
  return secret;
}

/** With the domain in punycode. It lowers ASCII letters alone, since full case folding would let the Kelvin sign pass for a k. */
export const lower = (text: string): string =>
  withAsciiDomain(text.trim()).replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** The entries that list a verified e-mail, those for the e-mail itself first. A domain is matched whole, without its subdomains. */
function entriesListing(
  { admit = [] }: SsoProvider,
  { isPersonal }: Pick<ExternalIdentity, 'isPersonal'>,
  email: string,
): Admission[] {
  const [, domain] = /^[^@]+@([^@]+)$/.exec(lower(email)) ?? [];
  return [
    ...admit.filter((one) => 'email' in one && lower(one.email) === lower(email)),
    ...admit.filter(
      (one) => !isPersonal && 'domain' in one && lower(one.domain.trim().replace(/^@?/, '@')).slice(1) === domain,
    ),
  ];
}

/** The role that a verified e-mail is admitted with, or null. */
export function admittedRole(
  provider: SsoProvider,
  external: Pick<ExternalIdentity, 'isPersonal'>,
  email: string,
): string | null {
  return entriesListing(provider, external, email)[0]?.role ?? null;
}

/** What `admit` gives one person. With no role, it does not admit them. */
export interface Admitted {
  role: string | undefined;
  /** The role that their e-mail alone gives. It is below `role` if a membership gives that. */
  listedRole: string | undefined;
  groups: string[];
}

/** The highest of these roles that the config lists. */
export function highestRole({ roles }: Config, ...among: (string | undefined)[]): string | undefined {
  return roles.findLast((role) => among.includes(role));
}

/**
 * An `email` entry decides the role, so that one person can be made an exception. Otherwise the highest wins, so that
 * joining a team never takes anything away. Of several e-mails, the first that is listed counts for the role.
 */
export function admittedAs(
  config: Config,
  provider: SsoProvider,
  person: Pick<ExternalIdentity, 'isPersonal' | 'emails'>,
  memberOf: readonly string[] = [],
): Admitted {
  const listing = person.emails.flatMap((email) => entriesListing(provider, person, email));
  const joined = memberEntries(provider).filter((entry) => memberOf.includes(membershipOf(entry)));
  const [first] = listing;
  const rivals = first && 'email' in first ? [] : joined.map(({ role }) => role);
  return {
    role: highestRole(config, first?.role, ...rivals),
    listedRole: first?.role,
    groups: [...new Set([...listing, ...joined].flatMap(({ groups = [] }) => groups))].sort(),
  };
}

/**
 * The providers whose `admit` lists one of an account's e-mails, or a membership that it had at its last sign-in, with
 * the role that a new account would get.
 */
export function admissionsOf(
  config: Config,
  { username, email, credentials }: Account,
): { provider: string; role: string }[] {
  const emails = [username, email, ...credentials.identities.map((identity) => identity.email)].filter(
    (one) => one !== null,
  );
  return config.sso.flatMap((provider) => {
    const memberOf = credentials.identities.flatMap((one) => (one.provider === provider.id && one.memberOf) || []);
    const byEmail = emails.filter((one) => admittedRole(provider, {}, one)).map((one) => [one]);
    const roles = (byEmail.length > 0 ? byEmail : [[]]).flatMap(
      (listed) => admittedAs(config, provider, { emails: listed }, memberOf).role ?? [],
    );
    return [...new Set(roles)].map((role) => ({ provider: provider.id, role }));
  });
}
