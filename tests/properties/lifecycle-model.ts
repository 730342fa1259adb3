/*
 * Who may open what as people, config and data change, with no store and none of the product's code.
 * An expectation is true for "must", false for "must not", and undefined where either will do.
 *
 * Each credential in `held` has a `kind`, an `owner`, and whichever of these apply:
 * - `role`, `mfa`, `scopes`, `resource`: its own limits. `shared` is the one path of a guest.
 * - `maker`: the administrator who handed it out.
 * - `under`: the secrets that it was issued under, by variable.
 * - `signedInAt`, `expiresAt`: in milliseconds.
 * - `ended`, `spent`, `outdated`: what has happened to it.
 */
export const LAG = 5;
/** Stands for the admin token among the owners. */
export const OPERATOR = 'operator';

/** `names` has what the config now calls each role, lowest first. */
export const newModel = ({ secrets, resources, clock }) => ({
  names: { viewer: 'viewer', payroll: 'payroll', editor: 'editor', admin: 'admin' },
  ...{ requireMfa: [], isAdmitListed: true, sessionTtl: 86_400, secrets, resources, clock },
  ...{ owners: {}, held: [], backup: null },
});

export const rolesOf = ({ names }) => Object.values(names);
/** A role, or a list of them, under today's names. */
export const named = ({ names }, role) => (Array.isArray(role) ? role.map((one) => names[one]) : names[role]);
const ownerOf = (model, name) => (name === OPERATOR ? { role: model.names.admin } : model.owners[name]);

export const rulesOf = (model) => [
  { path: '/notes', access: { scope: 'notes:read' } },
  { path: '/drafts', access: { scope: 'notes:write', role: named(model, 'editor') } },
  { path: '/members', access: 'signed-in' },
  { path: '/desk', access: { role: named(model, 'editor') } },
  { path: '/wages', access: { role: named(model, ['payroll', 'admin']) } },
  { path: '/office', access: { role: named(model, 'admin') } },
  { path: '/vault', access: { mfa: true } },
];

/** Whether someone of this role may pass a rule in person. */
export function mayPass(model, role, hasMfa, access = {}) {
  const roles = rolesOf(model);
  const meant = (wanted) => (Array.isArray(wanted) ? wanted : roles.slice(roles.indexOf(wanted)));
  if (!meant(access.role ?? roles).includes(role)) return false;
  return hasMfa === true || !(access.mfa || meant(named(model, model.requireMfa)).includes(role));
}

export function isAdministrator(model, name) {
  const { role, disabled, deleted } = ownerOf(model, name);
  return role === model.names.admin && !disabled && !deleted;
}

/** Whether a credential counts at all, whatever its owner's role may open. */
export function stands(model, held) {
  const { kind, maker, under = {}, signedInAt = Infinity, expiresAt = Infinity } = held;
  const owner = ownerOf(model, held.owner) ?? {};
  if (held.ended || held.spent || owner.deleted || (owner.disabled && !kind.whileDisabled)) return false;
  if (maker && (!isAdministrator(model, maker) || ownerOf(model, maker).secured)) return false;
  if (Object.entries(under).some(([name, secret]) => !model.secrets[name].includes(secret))) return false;
  if (kind.needs?.(model, held) === false || expiresAt <= model.clock.now) return false;
  const overdue = (model.clock.now - signedInAt) / 1000 - model.sessionTtl;
  return overdue < 0 || (overdue < LAG ? undefined : false);
}

/** One of an owner's credentials of a kind that stands. */
export const activeOf = (model, owner, name) =>
  model.held.find((held) => held.owner === owner && held.name === name && stands(model, held));

/** Whether the site takes a credential that is traded for a session or a token, or that leads to a page. */
export function isTaken(model, held) {
  const counts = stands(model, held);
  if (!counts || held.kind.opensNothing) return counts;
  if (mayPass(model, ownerOf(model, held.owner).role, held.mfa)) return true;
  // A user may get a session with which to add a factor. An app's token could be shown to a server that has no gate.
  return held.scopes ? false : undefined;
}

/** Whether a credential, or what it is traded for, opens a rule's path at the `gate` or in a `guard`. */
export function opens(model, held, { path, access }, place) {
  const counts = stands(model, held);
  if (counts === false || held.resource || held.kind.isHalf?.(model, held)) return false;
  if (held.shared) return place === 'gate' && path === held.shared;
  if (held.scopes && !held.scopes.includes(access.scope)) return false;
  const { role } = ownerOf(model, held.owner);
  // A key acts in the lower of its own role and its owner's. One that the config lacks is lower than any.
  const [lower] = [role, held.role ?? role].sort((a, b) => rolesOf(model).indexOf(a) - rolesOf(model).indexOf(b));
  if (![role, lower].every((one) => mayPass(model, one, held.mfa, access))) return false;
  // An outdated token may be sent to renew. Guards read a user's role from the account, and so need no renewal.
  return held.outdated && (place === 'gate' || held.owner === 'client') ? undefined : counts;
}

/** Tells an owner's credentials what has happened. Nothing outlives securing or deleting. */
export function happen(model, owner, event) {
  for (const held of model.held.filter((one) => one.owner === owner)) {
    if (event === 'secured' || event === 'deleted' || held.kind.endedBy?.includes(event)) held.ended = true;
    Object.assign(held, held.kind.changedBy?.[event]);
  }
}

/** All that the model knows, in a copy that later steps leave alone. */
export function copyOf({ clock: _, held, backup, ...rest }) {
  return { ...structuredClone(rest), held: held.map((one) => ({ ...one })), backup };
}

export function noteBackup(model) {
  model.backup = copyOf({ ...model, backup: null });
}

/** What a restore does to a credential, by its kind's `restore`. `saved` is how it was at the backup, if it was. */
const RESTORES = {
  'as saved': (held, saved) => ({ ended: !saved || saved.ended, role: saved?.role, mfa: saved ? saved.mfa : held.mfa }),
  'unless ended': (held, saved) => ({ ended: !saved || saved.ended || held.ended, role: saved?.role }),
  never: () => ({ ended: true }),
  untouched: () => ({}),
};

/** A merge brings back the owners who are missing. Replacing takes everyone back to the backup. */
export function noteRestore(model, how) {
  const { owners, held: saved } = model.backup;
  const names = Object.keys(model.owners).filter((name) => how === 'replace' || model.owners[name].deleted);
  for (const name of names) {
    // Securing outlasts a restore, and an account that was deleted may have been secured first.
    const { secured, deleted } = model.owners[name];
    model.owners[name] = { ...(owners[name] ?? { deleted: true }), ...((secured || deleted) && { secured: true }) };
  }
  for (const [at, held] of model.held.entries()) {
    if (how === 'replace' || names.includes(held.owner))
      Object.assign(held, RESTORES[held.kind.restore](held, saved[at]));
  }
}
