import type { User } from '../../../accounts/users/account.js';
import { encodedId } from '../../../accounts/users/ids.js';
import { requireAccount } from '../../../accounts/users/lookup.js';
import type { Markup } from '../../../core/http/html.js';
import { href, html } from '../../../core/http/html.js';
import { button, type Field, form, here, hidden } from '../../../web/forms.js';
import type { Action, Page, View } from '../../../web/page.js';
import { resultOf } from '../../../web/page.js';
import { reveal, section, table, time } from '../../../web/parts.js';
import { revokeAnyKey } from '../../api-keys/routes.js';
import { CONFIRM_REVOKE_KEY, keyCells, keyHeadings } from '../../api-keys/table.js';
import { sessionCells, sessionHeadings } from '../../sessions/table.js';
import { readmissionWarning } from '../../users/readmission.js';
import {
  createResetLink,
  endUserSessions,
  resetUserFactors,
  secureUser,
  unlinkUserIdentity,
  unlockUser,
} from '../../users/routes/credentials.js';
import { deleteUser, getUser, updateUser } from '../../users/routes/users.js';
import { showGroups } from '../../users/shown-groups.js';
import { consolePage } from '../frame.js';
import { groupsField } from '../groups-field.js';

/** Where deleting would not keep someone out, says so and offers what would. */
const offerDisabling: Action['details'] = async (call, { id }) => {
  const account = await requireAccount(call.services, String(id));
  const warning = readmissionWarning(call.config, account);
  if (!warning) return {};
  const disable = html`<form method="post" action="${here(call, { action: 'disable' })}">${hidden({ id, disabled: 'true', confirmed: 'true' })}<button>Disable instead</button></form>`;
  return { above: html`<p class="banner problem" role="alert">${warning}</p>${account.disabled ? '' : disable}` };
};

const askWhatToKeep: Action['details'] = async ({ services }, { id }) => {
  const { email, credentials } = await requireAccount(services, String(id));
  const listed = credentials.identities.find(({ admittedBy }) => admittedBy === 'list');
  const choice = (name: string, text: string, hint: string): Markup =>
    html`<label class="check"><input type="checkbox" name="${name}" value="true"> ${text}</label><p class="hint">${hint}</p>`;
  const inputs = [
    email &&
      choice(
        'keepEmail',
        `Keep the e-mail ${email}`,
        'Only if nobody but the owner can read it, since it can receive reset links.',
      ),
    listed &&
      choice(
        'keepProvider',
        `Keep the sign-in with ${listed.provider}`,
        'Only if it is safe there. Otherwise they get a password, which the admit list does not govern.',
      ),
  ];
  return { inputs: html`${inputs}` };
};

function securedBanner(view: View): Markup | string {
  const secured = resultOf(view, secureUser);
  if (!secured) return '';
  const { removedEmail, lockedClients } = secured;
  return html`<p class="banner" role="status">Secured.${removedEmail && ` The e-mail ${removedEmail} was removed.`}
${lockedClients.length > 0 ? `These OAuth clients need a new secret: ${lockedClients.join(', ')}.` : ''} Check the audit log for what this account did.</p>`;
}

function identityRows(
  view: View,
  { id, identities, admittedBy }: Awaited<ReturnType<typeof getUser.perform>>,
): unknown[][] {
  const isListed = (provider: string): boolean => admittedBy.some((admission) => admission.provider === provider);
  return identities.map(({ id: identity, provider, email, admittedBy: by, createdAt }) => [
    provider,
    email,
    by === 'owner' ? 'The user' : isListed(provider) ? 'The admit list' : 'The admit list, which no longer has them',
    time(createdAt),
    button(view, 'unlink', 'Unlink', { id, identity, about: provider }),
  ]);
}

function detailForms(view: View, { id, username, name, metadata }: User): Markup {
  const json: Field = {
    name: 'metadata',
    label: 'Metadata',
    type: 'textarea',
    value: JSON.stringify(metadata, null, 1),
    hint: 'A JSON object of up to 8 kB, which replaces what is there. The user can read it.',
  };
  return html`${[
    form(view, 'name', 'Change display name', [{ name: 'name', label: 'Display name', value: name }], { id }),
    form(view, 'username', 'Rename', [{ name: 'username', label: 'User name', value: username }], {
      id,
      about: username,
    }),
    form(view, 'metadata', 'Save metadata', [json], { id }),
  ]}`;
}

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
    groups: { route: updateUser, done: 'saved' },
    'remove-groups': {
      route: updateUser,
      done: 'saved',
      confirm: ['Remove groups', 'They lose what those groups open. Groups from a provider stay.'],
    },
    name: { route: updateUser, done: 'saved' },
    'remove-name': { route: updateUser, done: 'saved' },
    username: {
      route: updateUser,
      done: 'saved',
      confirm: ['Rename user', 'The old user name stops signing them in, and anyone may take it.'],
    },
    metadata: { route: updateUser, done: 'saved' },
    'verify-email': {
      route: updateUser,
      done: 'saved',
      confirm: [
        'Mark e-mail as confirmed',
        'Apps will trust it, and where codes are mailed, whoever reads it can sign in. Be sure that it is theirs.',
      ],
    },
    'unverify-email': { route: updateUser, done: 'saved' },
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
    'waive-factor': {
      route: resetUserFactors,
      done: 'saved',
      confirm: [
        'Waive second factor',
        'They had one before they were imported, and will get in without. Make sure who is asking.',
      ],
    },
    delete: {
      route: deleteUser,
      done: 'removed',
      to: '/auth/admin/users',
      confirm: ['Delete user', 'Their account, keys and sessions are removed for good.'],
      details: offerDisabling,
    },
    secure: {
      route: secureUser,
      confirm: [
        'Secure account',
        'Its password, second factors, API keys, linked sign-ins, apps, sessions and links all end, and so do the links and client-credentials secrets that it handed out. You get a reset link for its owner.',
      ],
      details: askWhatToKeep,
    },
    unlink: {
      route: unlinkUserIdentity,
      done: 'removed',
      confirm: ['Unlink', 'It can no longer sign them in, and their sessions end.'],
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
    const given = user.groups.filter((name) => !user.providerGroups.includes(name));
    const facts = Object.entries({
      ...(user.name && { Name: user.name }),
      'E-mail': user.email ? `${user.email} (${user.emailVerified ? 'confirmed' : 'not confirmed'})` : 'None',
      Status: disabled ? 'Disabled' : user.locked ? 'Locked by failed sign-ins' : 'Active',
      ...(user.pendingEmail && { 'E-mail to be confirmed': user.pendingEmail }),
      ...(!view.call.config.roles.includes(user.role) && {
        Role: `${user.role}, which the config does not list. They cannot get in until you change it.`,
      }),
      Groups: showGroups(user),
      Password: user.hasPassword ? 'Set' : 'None',
      'Second factor': held.join(', ') || (user.mustEnrol ? 'None. They must add one before anything else.' : 'None'),
      Created: time(user.createdAt),
      Access: html`<a href="${href('/auth/admin/access', { user: username })}">Check a path</a>`,
      Activity: html`<a href="${href('/auth/admin/audit', { user: encodedId(id) })}">See the audit log</a>`,
    });
    return consolePage(
      view,
      username,
      securedBanner(view),
      reveal(
        view,
        'Reset link',
        (resultOf(view, createResetLink) ?? resultOf(view, secureUser))?.url ?? undefined,
        'Send it to the user. It works once, for 24 hours.',
      ),
      html`<dl>${facts.map(([name, value]) => html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`,
      disabled
        ? button(view, 'enable', 'Enable', { id, disabled: 'false' })
        : button(view, 'disable', 'Disable', { ...asked, disabled: 'true' }),
      user.locked ? button(view, 'unlock', 'Unlock', { id }) : '',
      button(view, 'reset-link', 'Make a reset link', { id }),
      user.email && !user.emailVerified
        ? button(view, 'verify-email', 'Mark e-mail as confirmed', { id, about: user.email, emailVerified: 'true' })
        : '',
      user.emailVerified
        ? button(view, 'unverify-email', 'Mark e-mail as unconfirmed', { id, emailVerified: 'false' })
        : '',
      // A form leaves an empty value out, so a space stands for none.
      user.name ? button(view, 'remove-name', 'Remove display name', { id, name: ' ' }) : '',
      user.email ? button(view, 'remove-email', 'Remove e-mail', { ...asked, email: ' ' }) : '',
      given.length > 0 ? button(view, 'remove-groups', 'Remove groups', { ...asked, groups: ' ' }) : '',
      held.length > 0 ? button(view, 'reset-factors', 'Reset factors', asked) : '',
      user.mustEnrol ? button(view, 'waive-factor', 'Waive second factor', asked) : '',
      button(view, 'end-sessions', 'End sessions', asked),
      button(view, 'secure', 'Secure account', asked),
      button(view, 'delete', 'Delete', asked),
      form(
        view,
        'role',
        'Change role',
        [{ name: 'role', label: 'Role', options: view.call.config.roles, value: user.role }],
        { about: username, id },
      ),
      form(
        view,
        'groups',
        'Change groups',
        [{ ...groupsField("A provider's groups are changed at the provider."), value: given.join(', ') }],
        { id },
      ),
      form(view, 'email', 'Change e-mail', [{ name: 'email', label: 'E-mail', type: 'email', value: user.email }], {
        id,
      }),
      detailForms(view, user),
      user.identities.length > 0
        ? section(
            'Linked sign-ins',
            table(['Provider', 'E-mail', 'Linked by', 'Linked', 'Action'], identityRows(view, user), ''),
          )
        : '',
      section(
        'Sessions',
        table(
          sessionHeadings(view),
          user.sessions.map((session) => sessionCells(view, session)),
          'Not signed in anywhere.',
        ),
      ),
      section(
        'API keys',
        table(
          keyHeadings(view),
          user.keys.map((key) => keyCells(view, key)),
          'None. Users make their own on their account page.',
        ),
      ),
    );
  },
};
