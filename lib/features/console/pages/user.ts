import { href, html } from '../../../core/http/html.js';
import { button, form } from '../../../web/forms.js';
import type { Page } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { reveal, section, table, time } from '../../../web/parts.js';
import { revokeAnyKey } from '../../api-keys/routes.js';
import { CONFIRM_REVOKE_KEY, KEY_HEADINGS, keyCells } from '../../api-keys/table.js';
import { SESSION_HEADINGS, sessionCells } from '../../sessions/table.js';
import {
  createResetLink,
  deleteUser,
  endUserSessions,
  getUser,
  resetUserFactors,
  unlockUser,
  updateUser,
} from '../../users/routes.js';
import { consolePage } from '../frame.js';

export const userPage: Page = {
  path: '/auth/admin/users/:user',
  summary: 'One user',
  who: 'admin',
  actions: {
    role: {
      route: updateUser,
      done: 'saved',
      confirm: ['Change role', 'It applies at once, to their keys and apps too.'],
    },
    email: { route: updateUser, done: 'saved' },
    'remove-email': {
      route: updateUser,
      done: 'saved',
      confirm: ['Remove e-mail', 'They can no longer sign in with it, or get mail.'],
    },
    enable: { route: updateUser, done: 'saved' },
    disable: {
      route: updateUser,
      done: 'saved',
      confirm: ['Disable user', 'Their sessions end, and their keys stop working until you enable them again.'],
    },
    unlock: { route: unlockUser, done: 'unlocked' },
    'reset-link': { route: createResetLink },
    'end-sessions': {
      route: endUserSessions,
      done: 'ended',
      confirm: ['End sessions', 'All their devices and apps must sign in again.'],
    },
    'reset-factors': {
      route: resetUserFactors,
      done: 'removed',
      confirm: [
        'Reset factors',
        'Their authenticator, passkeys and recovery codes are removed. Make sure who is asking.',
      ],
    },
    delete: {
      route: deleteUser,
      done: 'removed',
      to: '/auth/admin/users',
      confirm: ['Delete user', 'Their account, keys and sessions are removed for good.'],
    },
    'revoke-key': { route: revokeAnyKey, done: 'revoked', confirm: CONFIRM_REVOKE_KEY },
  },
  async render(view) {
    const user = await getUser.perform(view.call, { id: view.query.user });
    const { id, username, disabled, factors } = user;
    const asked = { id, about: username };
    const held = [factors.totp && 'Authenticator', ...factors.passkeys.map(({ name }) => `Passkey (${name})`)].filter(
      Boolean,
    );
    const facts = Object.entries({
      'E-mail': user.email ? `${user.email} (${user.emailVerified ? 'confirmed' : 'not confirmed'})` : 'None',
      Status: disabled ? 'Disabled' : user.locked ? 'Locked by failed sign-ins' : 'Active',
      'Second factor': held.join(', ') || 'None',
      Created: time(user.createdAt),
      Activity: html`<a href="${href('/auth/admin/audit', { user: id })}">See the audit log</a>`,
    });
    return consolePage(
      view,
      username,
      reveal('Reset link', resultOf(view, createResetLink)?.url, 'Send it to the user. It works once, for 24 hours.'),
      html`<dl>${facts.map(([name, value]) => html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`,
      disabled
        ? button(view, 'enable', 'Enable', { id, disabled: 'false' })
        : button(view, 'disable', 'Disable', { ...asked, disabled: 'true' }),
      user.locked ? button(view, 'unlock', 'Unlock', { id }) : '',
      button(view, 'reset-link', 'Make a reset link', { id }),
      // A form leaves an empty value out, so a space stands for none.
      user.email ? button(view, 'remove-email', 'Remove e-mail', { ...asked, email: ' ' }) : '',
      held.length > 0 ? button(view, 'reset-factors', 'Reset factors', asked) : '',
      button(view, 'end-sessions', 'End sessions', asked),
      button(view, 'delete', 'Delete', asked),
      form(
        view,
        'role',
        'Change role',
        [{ name: 'role', label: 'Role', options: view.call.config.roles, value: user.role }],
        { about: username, id },
      ),
      form(view, 'email', 'Change e-mail', [{ name: 'email', label: 'E-mail', type: 'email', value: user.email }], {
        id,
      }),
      section('Sessions', table(SESSION_HEADINGS, user.sessions.map(sessionCells), 'Not signed in anywhere.')),
      section(
        'API keys',
        table(
          KEY_HEADINGS,
          user.keys.map((key) => keyCells(view, key)),
          'None. Users make their own on their account page.',
        ),
      ),
    );
  },
};
