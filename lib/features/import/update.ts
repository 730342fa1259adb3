import { type Action, announce, record } from '../../accounts/audit/actions.js';
import type { Totp } from '../../accounts/credentials/totp.js';
import type { Account } from '../../accounts/users/account.js';
import { administerAccount, type Edit } from '../../accounts/users/changes.js';
import { type Part, partsBetween } from '../../accounts/users/since-import.js';
import { adminRole } from '../../core/rules/access.js';
import type { UserCall } from '../../web/call.js';
import { actionsBetween } from '../users/editing.js';
import type { Candidate } from './check.js';
import { asInFile, updatableParts } from './differences.js';

/** Seals an authenticator's secret. */
export type Seal = (secret: string) => Promise<Totp>;

/** The audit log is capped, so it gets only these of a user who is no administrator. `onEvent` gets all. */
const AUDITED: Action[] = ['user_disabled', 'user_enabled', 'role_changed'];

/** A session may have begun with the wrong mailbox or password, or without the factor. */
const ENDS_SESSIONS: Part[] = ['email', 'password', 'factor'];

/** The account as the row has it. A secret that it holds already is not sealed anew, which would look like a change. */
async function wantedOf({ services }: UserCall, stored: Account, candidate: Candidate, seal: Seal): Promise<Account> {
  const wanted = asInFile(stored, candidate);
  const [secret, held] = [candidate.totpSecret, stored.credentials.totp];
  if (!secret || (held && (await services.keyring.open(held.secret)) === secret)) return wanted;
  return { ...wanted, credentials: { ...wanted.credentials, totp: await seal(secret) } };
}

function editOf(wanted: Account, parts: Part[]): Edit {
  const { username, name, email, emailVerified, role, givenGroups, metadata, disabled, mustEnrol = false } = wanted;
  const { password, totp, identities } = wanted.credentials;
  const edits: Record<Part, Pick<Edit, 'set' | 'credentials'>> = {
    username: { set: { username } },
    name: { set: { name } },
    email: { set: { email, emailVerified } },
    role: { set: { role } },
    groups: { set: { givenGroups } },
    metadata: { set: { metadata } },
    disabled: { set: { disabled } },
    password: { set: { opensByEmail: false }, credentials: { password } },
    factor: { set: { mustEnrol }, credentials: { totp } },
    identities: { credentials: { identities } },
  };
  return {
    ...{ isImport: true, isNameDerived: true },
    set: Object.assign({}, ...parts.map((part) => edits[part].set)),
    credentials: Object.assign({}, ...parts.map((part) => edits[part].credentials)),
    ...(parts.includes('password') && { event: 'password-changed' }),
    ...(parts.some((part) => ENDS_SESSIONS.includes(part)) && { sessions: 'end' }),
  };
}

async function tellOfChanges(call: UserCall, before: Account, target: Account): Promise<void> {
  const parts = partsBetween(before, target);
  const actions = actionsBetween(before, target);
  const isFactorNew = target.credentials.totp?.secret !== before.credentials.totp?.secret;
  if (parts.includes('password')) actions.push(['password_changed', 'by import']);
  if (parts.includes('factor')) actions.push([isFactorNew ? 'factor_added' : 'factors_reset', 'by import']);
  if (parts.includes('identities')) actions.push(['identity_linked', 'by import']);
  const isAdmin = [before.role, target.role].includes(adminRole(call.config));
  for (const [action, detail] of actions)
    await (isAdmin || AUDITED.includes(action) ? record : announce)(call, action, { target, detail });
}

/** Brings an account in line with its row, as far as an import may. Gives it as it then is, or null if nothing changes. */
export async function updateAccount(
  call: UserCall,
  stored: Account,
  candidate: Candidate,
  { seal, dryRun }: { seal: Seal; dryRun: boolean },
): Promise<Account | null> {
  async function decide(account: Account): Promise<Edit | null> {
    const wanted = await wantedOf(call, account, candidate, seal);
    const parts = updatableParts(account, wanted);
    return parts.length > 0 ? editOf(wanted, parts) : null;
  }
  const edit = await decide(stored);
  if (!edit) return null;
  if (dryRun) return { ...stored, ...edit.set, credentials: { ...stored.credentials, ...edit.credentials } };
  let before = stored;
  const after = await administerAccount(call, stored.id, async (account) => {
    before = account;
    return (await decide(account)) ?? {};
  });
  await tellOfChanges(call, before, after);
  return after;
}
