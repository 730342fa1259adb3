import { requireAccount } from '../../accounts/users/lookup.js';
import { html } from '../../core/http/html.js';
import { adminRole } from '../../core/rules/access.js';
import { sayTo } from '../../services/language.js';
import { type Page, resultOf } from '../../web/page.js';
import { reveal, shell } from '../../web/parts.js';
import { createOwnKey, revokeOwnKey } from '../api-keys/routes.js';
import { CONFIRM_REVOKE_KEY } from '../api-keys/table.js';
import { revokeApp } from '../oauth/routes/apps.js';
import { removePasskey, renamePasskey } from '../passkeys/routes.js';
import { ENROLMENT_ACTIONS, newCodes } from '../second-factor/enrolment.js';
import { renewRecoveryCodes } from '../second-factor/routes.js';
import { endOneSession, endOtherSessions } from '../sessions/routes/own.js';
import { linkIdentity, unlinkIdentity } from '../sso/routes.js';
import { removeTotp } from '../totp/routes.js';
import { accessMatters } from './matters/access.js';
import { dataMatters } from './matters/data.js';
import { profileMatters, summary } from './matters/profile.js';
import { signInMatters } from './matters/signing-in.js';
import { changeEmail, changeName, changePassword, deleteOwnAccount, exportAccount } from './routes.js';

export const accountPage: Page = {
  path: '/auth/account',
  summary: 'Your account',
  who: 'owner',
  actions: {
    ...ENROLMENT_ACTIONS,
    name: { route: changeName, done: 'saved' },
    email: { route: changeEmail, done: 'mailed' },
    password: { route: changePassword, done: 'password' },
    'remove-totp': {
      route: removeTotp,
      done: 'removed',
      confirm: ['account.totp.remove', 'account.totp.removeWarning'],
    },
    'rename-passkey': { route: renamePasskey, done: 'saved' },
    'remove-passkey': {
      route: removePasskey,
      done: 'removed',
      confirm: ['account.passkeys.remove', 'account.signInWarning'],
    },
    'recovery-codes': { route: renewRecoveryCodes, confirm: ['account.codes.renew', 'account.codes.renewWarning'] },
    link: { route: linkIdentity },
    unlink: { route: unlinkIdentity, done: 'removed', confirm: ['account.identities.unlink', 'account.signInWarning'] },
    'end-session': {
      route: endOneSession,
      done: 'ended',
      confirm: ['account.sessions.endOne', 'account.sessions.endOneWarning'],
    },
    'end-others': {
      route: endOtherSessions,
      done: 'ended',
      confirm: ['account.sessions.endOthers', 'account.sessions.endOthersWarning'],
    },
    'create-key': { route: createOwnKey },
    'revoke-key': { route: revokeOwnKey, done: 'revoked', confirm: CONFIRM_REVOKE_KEY },
    'revoke-app': { route: revokeApp, done: 'revoked', confirm: ['account.apps.revoke', 'account.apps.revokeWarning'] },
    delete: { route: deleteOwnAccount, confirm: ['account.delete.button', 'account.delete.warning'] },
  },
  async render(view) {
    // The route's own path is subject to the site's rules, and may be a function of the site's.
    if (view.query.download) return exportAccount.perform(view.call, {});
    const { config, services, user } = view.call;
    const say = sayTo(view.call);
    const account = await requireAccount(services, user?.id ?? '');
    const links: [string, string][] = [
      ['/auth/account', say('account.tab')],
      ['/auth/admin', say('account.consoleTab')],
    ];
    const parts = [summary, profileMatters, signInMatters, accessMatters, dataMatters].map((draw) =>
      draw(view, account),
    );
    return shell(
      view,
      say('account.title'),
      account.role === adminRole(config) ? links : [],
      html`${reveal(view, say('account.keys.new'), resultOf(view, createOwnKey)?.key)}${newCodes(view)}${await Promise.all(parts)}`,
    );
  },
};
