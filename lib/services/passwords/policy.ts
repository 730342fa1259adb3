import { visitorFieldError } from '../../core/catalogue/visitor-errors.js';
import type { Config } from '../../core/config.js';
import { withAsciiDomain, withUnicodeDomain } from '../email-domains.js';
import { isBreached } from './breach-check.js';
import { commonPasswords } from './common-passwords.js';
import type { Passwords } from './passwords.js';

/** The list's entries start at about this length, so a shorter unit is looked up as it repeats: `aaaaaa` for `a`. */
const SHORTEST_LISTED = 6;
/** Guessers try repeats of about the least length that a site demands. Longer ones are left alone. */
const LONGEST_REPEAT = 32;
/** A name with up to this many digits and signs around it is among a guesser's first tries. */
const LONGEST_PADDING = 8;

/** The start of a password that only says that start again, or else the password. */
function repeatedStart(text: string): string {
  for (let unit = 1; text.length <= LONGEST_REPEAT && unit <= (text.length * 2) / 3; unit++) {
    if (text.startsWith(text.slice(unit))) return text.slice(0, Math.max(unit, SHORTEST_LISTED));
  }
  return text;
}

const fold = (text: string): string => text.normalize('NFKC').toLowerCase().trim();

/** Whether nothing but a little padding is left once these names are taken out. */
function isMadeOf(names: string[], folded: string): boolean {
  const longestFirst = names.map(fold).sort((a, b) => b.length - a.length);
  const rest = longestFirst.reduce((text, name) => text.replaceAll(name, ''), folded);
  return rest !== folded && rest.length <= LONGEST_PADDING && !/\p{L}/u.test(rest);
}

/** Counts as a person would, so that neither a surrogate pair nor a combining accent counts twice. */
export function characters(text: string): number {
  return [...text.normalize('NFC')].length;
}

/**
 * Hashes a password that is being set, or refuses one that is short, common, breached or made of the user's and the
 * site's names. Call it before spending a link or an invitation, so that a refusal or an outage loses neither.
 *
 * @see https://pages.nist.gov/800-63-4/sp800-63b.html#passwordver
 */
export async function hashNewPassword(
  { config, passwords }: { config: Config; passwords: Passwords },
  password: string,
  { username, email }: { username: string; email: string | null },
): Promise<string> {
  if (characters(password) < config.minPasswordLength) {
    throw visitorFieldError('password', 'password.short', { least: config.minPasswordLength });
  }
  const list = await commonPasswords();
  const folded = fold(password);
  if (folded === '' || list.has(folded) || list.has(repeatedStart(folded))) {
    throw visitorFieldError('password', 'password.common');
  }
  const names = [username, email ?? ''].flatMap((name) => [name, withAsciiDomain(name), withUnicodeDomain(name)]);
  if (isMadeOf([...names, config.siteName, 'Gatehouse'], folded)) {
    throw visitorFieldError('password', 'password.madeOfNames');
  }
  // Last, so that nothing is sent about a password that is refused anyway.
  if (await isBreached(config, password)) {
    throw visitorFieldError('password', 'password.breached');
  }
  return passwords.hash(password);
}
