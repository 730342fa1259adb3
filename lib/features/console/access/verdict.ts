import { hasFactor } from '../../../accounts/credentials/factors.js';
import { type Account, userOf } from '../../../accounts/users/account.js';
import type { Config } from '../../../core/config.js';
import { type Denial, denial } from '../../../core/rules/access.js';
import { requirementsIn, takes } from '../../../core/rules/rules.js';
import { credentialsUnder, type Explanation } from './explanation.js';

/** Whether a user gets past the gate, and what about them decides it. */
export interface Verdict {
  answer: 'Yes' | 'No' | 'Only with a second factor' | 'Not in a browser' | 'The rules do not decide';
  reason: string;
}

const no = (reason: string): Verdict => ({ answer: 'No', reason });

/** Judges a user by the gate's own `denial`, as they are now. */
export function verdictOn(config: Config, account: Account, { kind, rules }: Explanation): Verdict {
  if (kind === 'elsewhere') return { answer: 'The rules do not decide', reason: '' };
  if (kind === 'unreadable') return no('Nobody can.');
  const required = requirementsIn(rules);
  const { username, role, groups, disabled } = userOf(config, account);
  if (required.length === 0) return { answer: 'Yes', reason: 'Anyone can, without signing in.' };
  if (required.includes('cron') || credentialsUnder(rules).length === 0) return no('No user can.');
  if (disabled) return no(`${username} is disabled.`);
  if (!config.roles.includes(role)) return no(`${username} has the role ${role}, which the config does not list.`);

  const holder = { role, groups, mfa: false, scopes: null };
  const meets = (code: Denial): boolean => required.some((access) => denial(config, holder, access) === code);
  const within = groups.length === 0 ? 'no group' : `the group${groups.length > 1 ? 's' : ''} ${groups.join(', ')}`;
  const facts = `${username} has the role ${role} and is in ${within}.`;
  if (meets('forbidden')) return no(facts);
  const factor =
    account.mustEnrol || meets('mfa_required')
      ? ` They need a second factor here, and have ${hasFactor(account) ? 'one' : 'not set one up'}.`
      : '';
  if (!takes(rules, 'cookie')) return { answer: 'Not in a browser', reason: facts + factor };
  return { answer: factor ? 'Only with a second factor' : 'Yes', reason: facts + factor };
}
