import { setTimeout as pause } from 'node:timers/promises';
import { vi } from 'vitest';
import { backUp } from '../../lib/cli/backup/backup.js';
import { readBackup } from '../../lib/cli/backup/read.js';
import { replace } from '../../lib/cli/backup/replace.js';
import { restore } from '../../lib/cli/backup/restore.js';
import { generateSecret, generateSigningKey } from '../../lib/services/secrets.js';
import { PASSWORD } from '../support/site.js';
import { browserSession, hold, KINDS, under } from './lifecycle-credentials.js';
import {
  activeOf,
  happen,
  isAdministrator,
  mayPass,
  noteBackup,
  noteRestore,
  OPERATOR,
  rolesOf,
} from './lifecycle-model.js';
import { must } from './lifecycle-site.js';

const SHORT_SESSION = 120;
const OTHER_NAMES = { editor: 'author', admin: 'owner' };

const exists = ({ owners }) => !owners.ada.deleted;
const mayGo = (model) => exists(model) && (!isAdministrator(model, 'ada') || isAdministrator(model, 'max'));
const unlistedRoles = (model) =>
  [...new Set([...Object.values(model.owners), ...model.held].map(({ role }) => role))].filter(
    (role) => role && !rolesOf(model).includes(role),
  );
const tokenIn = (url, name = 'token') => new URL(url).searchParams.get(name);
const onAda = ({ operate, ids }, method, path = '', body = undefined) =>
  operate(method, `/users/${ids.ada}${path}`, body);
const onProgress = () => undefined;
/** One that Ada has not had. Each costs a hash only the first time that any run takes it. */
const nextPassword = ({ held }) => `${PASSWORD} ${held.filter(({ name }) => name === 'password').length}`;

function befall(model, owner, event, change = {}) {
  Object.assign(model.owners[owner], change);
  happen(model, owner, event);
}

const giveRole = (role) => ({
  when: (model) => mayGo(model) && model.owners.ada.role !== model.names[role],
  async run(world, model) {
    await onAda(world, 'PATCH', '', { role: model.names[role] });
    befall(model, 'ada', 'role changed', { role: model.names[role] });
  },
});

/** A change to the config or the variables, which the model holds. */
const redeploy = (change, when = undefined) => ({
  when,
  async run(world, model) {
    change(model, world);
    await world.deploy();
  },
});

/** Done twice, it gives the role its first name back. */
const rename = (role) =>
  redeploy((model) => {
    model.names[role] = model.names[role] === role ? OTHER_NAMES[role] : role;
    if (role === 'admin') happen(model, OPERATOR, 'role changed');
  });

const moveRoles = (targetOf) => ({
  when: (model) => unlistedRoles(model).length > 0,
  async run({ operate }, model) {
    for (const from of unlistedRoles(model)) {
      const [first] = Object.entries(OTHER_NAMES).find((names) => names.includes(from));
      const to = model.names[targetOf(first)];
      await operate('POST', '/roles/move', { from, to });
      for (const held of model.held) if (held.role === from) held.role = to;
      for (const [name, { role }] of Object.entries(model.owners))
        if (role === from) befall(model, name, 'role changed', { role: to });
    }
  },
});

const requireMfa = (role) => redeploy((model) => Object.assign(model, { requireMfa: role }));
const rotate = (name, generate) => redeploy(({ secrets }) => secrets[name].unshift(generate()));
const replaceSecret = (name, generate) => redeploy(({ secrets }) => secrets[name].splice(0, Infinity, generate()));

/**
 * All that can happen. `run(world, model)` does it to the site and notes it in the model, if `when(model)` allows.
 * Each step gets a run from the start, where every credential is alive. With `after`, it gets one behind each such list.
 */
export const STEPS = {
  'make viewer': giveRole('viewer'),
  'make payroll': giveRole('payroll'),
  'make editor': giveRole('editor'),
  'make admin': { ...giveRole('admin'), after: [['make viewer']] },
  disable: {
    when: (model) => mayGo(model) && !model.owners.ada.disabled,
    async run(world, model) {
      await onAda(world, 'PATCH', '', { disabled: true });
      befall(model, 'ada', 'disabled', { disabled: true });
    },
  },
  enable: {
    after: [['disable']],
    when: (model) => exists(model) && model.owners.ada.disabled,
    async run(world, model) {
      await onAda(world, 'PATCH', '', { disabled: false });
      model.owners.ada.disabled = false;
    },
  },
  delete: {
    when: mayGo,
    async run(world, model) {
      await onAda(world, 'DELETE');
      befall(model, 'ada', 'deleted', { deleted: true });
    },
  },
  secure: {
    when: exists,
    async run(world, model) {
      const { url } = await onAda(world, 'POST', '/secure', {});
      befall(model, 'ada', 'secured', { secured: true });
      hold(world, 'resetLink', { url, under: under(model, 'ADMIN_TOKEN') });
    },
  },
  'change password': {
    when: (model) =>
      activeOf(model, 'ada', 'password') &&
      mayPass(model, model.owners.ada.role, Boolean(activeOf(model, 'ada', 'passkeys'))),
    async run(world, model) {
      const [visitor, secret] = [await world.signInAda(), nextPassword(model)];
      const currentPassword = activeOf(model, 'ada', 'password').secret;
      await must(visitor.post('/api/account/password', { currentPassword, password: secret }));
      happen(model, 'ada', 'password changed');
      hold(world, 'password', { secret });
      const [token, renewal] = browserSession(world, visitor, { mfa: Boolean(activeOf(model, 'ada', 'passkeys')) });
      hold(world, 'cookie', [{ ...token, outdated: true }, renewal]);
    },
  },
  'reset password': {
    after: [[], ['secure']],
    when: exists,
    async run(world, model) {
      const { url } = activeOf(model, 'ada', 'resetLink') ?? (await onAda(world, 'POST', '/reset-link', {}));
      const secret = nextPassword(model);
      await must(world.site.post('/api/login/reset', { token: tokenIn(url), password: secret }));
      happen(model, 'ada', 'password changed');
      hold(world, 'password', { secret });
    },
  },
  'reset factors': {
    when: exists,
    async run(world, model) {
      await onAda(world, 'DELETE', '/factors');
      happen(model, 'ada', 'factors reset');
    },
  },
  'accept invitation': {
    when: (model) => !model.owners.ivy && activeOf(model, undefined, 'invitation'),
    async run(world, model) {
      const held = activeOf(model, undefined, 'invitation');
      const invitation = tokenIn(held.url, 'invitation');
      await must(world.site.post('/api/register', { username: 'ivy', password: PASSWORD, invitation }));
      held.ended = true;
      model.owners.ivy = { role: held.role };
      hold(world, 'password', { owner: 'ivy', secret: PASSWORD });
    },
  },
  'delete client': {
    when: ({ owners }) => !owners.client.deleted,
    async run({ operate, client }, model) {
      await operate('DELETE', `/clients/${client.clientId}`);
      befall(model, 'client', 'deleted', { deleted: true });
      for (const held of model.held) if (held.scopes) held.ended = true;
    },
  },

  'rename editor': { ...rename('editor'), after: [['rename editor', 'move roles to viewer']] },
  'rename admin': rename('admin'),
  'move roles to their new names': { ...moveRoles((role) => role), after: [['rename admin']] },
  'move roles to viewer': { ...moveRoles(() => 'viewer'), after: [['rename editor']] },
  'require mfa from editor up': requireMfa('editor'),
  'require mfa of exactly payroll': { ...requireMfa(['payroll']), after: [['make payroll']] },
  'require mfa of all': { ...requireMfa('viewer'), after: [['require mfa from editor up', 'rename editor']] },
  'take off admit': redeploy(
    (model) => Object.assign(model, { isAdmitListed: false }),
    (model) => model.isAdmitListed,
  ),
  'drop resource': redeploy(
    (model) => Object.assign(model, { resources: [] }),
    (model) => model.resources.length > 0,
  ),
  'lower AUTH_SESSION_TTL': redeploy(
    (model, { site }) => {
      model.sessionTtl = SHORT_SESSION;
      site.wait(SHORT_SESSION);
    },
    (model) => model.sessionTtl > SHORT_SESSION,
  ),

  'rotate AUTH_SECRET': rotate('AUTH_SECRET', generateSecret),
  'rotate AUTH_SIGNING_KEY': { ...rotate('AUTH_SIGNING_KEY', generateSigningKey), after: [['rotate AUTH_SECRET']] },
  'replace AUTH_SECRET': replaceSecret('AUTH_SECRET', generateSecret),
  'replace AUTH_SIGNING_KEY': replaceSecret('AUTH_SIGNING_KEY', generateSigningKey),
  'replace ADMIN_TOKEN_HASH': redeploy((model, world) => {
    model.secrets.ADMIN_TOKEN[0] = generateSecret();
    hold(world, 'adminToken', KINDS.adminToken.make(world));
  }),

  'back up': {
    after: [['make editor']],
    async run(world, model) {
      const lines = [];
      for await (const line of backUp(world.services)) lines.push(JSON.stringify(line));
      world.backup = readBackup(lines.join('\n'));
      noteBackup(model);
    },
  },
  'restore by merge': {
    after: [['delete'], ['delete client', 'accept invitation']],
    async run({ services, backup }, model) {
      await restore(services, backup, { merge: true, onProgress });
      noteRestore(model, 'merge');
    },
  },
  'restore by replace': {
    after: [['accept invitation'], ['change password'], ['secure']],
    async run({ site, services, backup }, model) {
      vi.mocked(pause).mockImplementationOnce(async (ms) => site.wait(ms / 1000));
      await replace(services, backup, { keepCopy: async () => 'checksum', onProgress });
      noteRestore(model, 'replace');
    },
  },
};
