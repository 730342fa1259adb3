// Brings an account in line with what its provider has just said.
import { record } from '../../accounts/audit/actions.js';
import type { LinkedIdentity } from '../../accounts/credentials/identities.js';
import { withItem } from '../../accounts/credentials/kind.js';
import type { Account } from '../../accounts/users/account.js';
import { changeAccount, type Edit } from '../../accounts/users/changes.js';
import { withMappedGroups } from '../../accounts/users/mapped-rights.js';
import type { Config } from '../../core/config.js';
import { hasCode } from '../../core/errors.js';
import { lowestRole } from '../../core/rules/access.js';
import type { Call } from '../../web/call.js';
import { type Admitted, highestRole } from './providers.js';

type HeldRole = Pick<Account, 'role'> & Pick<LinkedIdentity, 'baseRole'>;

/**
 * A membership lends a role to the account that `admit` made, and takes back only what it lent. The role of an e-mail
 * or a domain is given once.
 */
function roleAfter(config: Config, { role }: Account, linked: LinkedIdentity, admitted: Admitted): HeldRole {
  const isByMembership = admitted.role !== undefined && admitted.role !== admitted.listedRole;
  const isOwn = linked.admittedBy === 'owner' || linked.isRoleFixed;
  if (isOwn || (!linked.baseRole && !(isByMembership && config.roles.includes(role)))) return { role };
  const base = linked.baseRole ? highestRole(config, linked.baseRole, admitted.listedRole, lowestRole(config)) : role;
  const lent = highestRole(config, base, admitted.role) ?? role;
  return { role: lent, baseRole: lent === base ? undefined : base };
}

function groupsFrom({ mappedGroups }: Account, provider: string): string {
  const own = mappedGroups.filter((entry) => entry.startsWith(`${provider}:`));
  return own.map((entry) => entry.slice(provider.length + 1)).join(' ') || 'none';
}

/** The edit that is due, if any. Without the identity, which may just have been unlinked, the account gets nothing. */
function editFor(
  account: Account,
  { id, provider, memberOf }: LinkedIdentity,
  groups: string[],
  roleOf: (account: Account, linked: LinkedIdentity) => HeldRole,
): Edit | undefined {
  const { identities } = account.credentials;
  const linked = identities.find((one) => one.id === id);
  if (!linked) return undefined;
  const { role, baseRole } = roleOf(account, linked);
  const mappedGroups = withMappedGroups(account.mappedGroups, provider, groups);
  const was = [account.role, linked.baseRole, linked.memberOf, account.mappedGroups.toSorted()];
  if (JSON.stringify(was) === JSON.stringify([role, baseRole, memberOf, mappedGroups])) return undefined;
  const credentials = { identities: withItem(identities, { ...linked, memberOf, baseRole }) };
  return { set: { role, mappedGroups }, isRoleDerived: true, credentials };
}

/** Replaces the provider's groups, and the role where that follows a membership. It signs nobody out. */
export async function followProvider(
  call: Call,
  known: Account,
  identity: LinkedIdentity,
  admitted: Admitted,
): Promise<Account> {
  const { provider } = identity;
  let before = known;
  async function apply(roleOf: Parameters<typeof editFor>[3]): Promise<Account> {
    if (!editFor(before, identity, admitted.groups, roleOf)) return before;
    return changeAccount(call.services, known.id, (account) => {
      before = account;
      return editFor(account, identity, admitted.groups, roleOf) ?? {};
    });
  }
  const target = await apply((account, linked) => roleAfter(call.config, account, linked, admitted)).catch((thrown) => {
    if (!hasCode(thrown, 'last_admin')) throw thrown;
    // The role stays lent, so it goes at the first sign-in after there is another administrator.
    call.services.log('last_admin_kept', { provider, user: known.id });
    return apply(({ role }, { baseRole }) => ({ role, baseRole }));
  });
  if (target.role !== before.role)
    await record(call, 'role_changed', { target, detail: `${before.role} to ${target.role}, by ${provider}` });
  const [had, has] = [groupsFrom(before, provider), groupsFrom(target, provider)];
  if (had !== has) await record(call, 'groups_changed', { target, detail: `${had} to ${has}, by ${provider}` });
  return target;
}

/**
 * Gives the account its provider's name, unless someone has chosen one. Only the identity that made the account
 * replaces a name, so that two providers do not take turns.
 */
export async function followName(
  call: Call,
  known: Account,
  { provider, admittedBy }: LinkedIdentity,
  name: string | null,
): Promise<Account> {
  const isDue = (account: Account): boolean =>
    !account.isNameChosen && !account.disabled && name !== account.name && (admittedBy === 'list' || !account.name);
  if (!name || !isDue(known)) return known;
  let isChanged = false;
  const target = await changeAccount(call.services, known.id, (account) => {
    isChanged = isDue(account);
    return isChanged ? { set: { name }, isNameDerived: true } : {};
  });
  if (isChanged) await record(call, 'name_changed', { target, detail: `by ${provider}` });
  // Not `target`, whose version may be from after the account was secured, and so let this sign-in outlive that.
  return { ...known, name: target.name };
}
