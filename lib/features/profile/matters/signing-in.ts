import { factorsOf, hasFactor } from '../../../accounts/credentials/factors.js';
import { listCredentials } from '../../../accounts/credentials/index.js';
import { offers } from '../../../accounts/sign-in/offered.js';
import type { Account } from '../../../accounts/users/account.js';
import { html, type Markup } from '../../../core/http/html.js';
import { sayTo } from '../../../services/language.js';
import { button, type Field, form, newPasswordField } from '../../../web/forms.js';
import type { View } from '../../../web/page.js';
import { table, time } from '../../../web/parts.js';
import { passkeyForm, totpForm } from '../../second-factor/enrolment.js';
import { nameOf } from '../../sso/providers.js';
import { countOf, matter, matters } from './matter.js';

function password(view: View, { credentials }: Account): Markup {
  const say = sayTo(view.call);
  // /.well-known/change-password leads to this id.
  const row = { id: 'password', title: 'account.password' as const, actions: ['password'] };
  if (!offers(view.call.config, 'passwords'))
    return matter(
      view,
      { ...row, state: say('account.off') },
      html`<p class="hint">${say('account.password.unused')}</p>`,
    );
  const current: Field = {
    name: 'currentPassword',
    label: say('account.password.current'),
    type: 'password',
    autocomplete: 'current-password',
  };
  const fields = [...(credentials.password ? [current] : []), newPasswordField(view.call, say('account.password.new'))];
  return matter(
    view,
    { ...row, state: say(credentials.password ? 'account.password.isSet' : 'account.password.notSet') },
    form(view, 'password', say(credentials.password ? 'account.password.change' : 'account.password.set'), fields),
  );
}

async function twoStep(view: View, account: Account): Promise<Markup> {
  const say = sayTo(view.call);
  const { totp, recoveryCodesLeft: count } = factorsOf(account);
  const isOn = hasFactor(account);
  const state = isOn ? html`<span class="on">${say('account.on')}</span>` : say('account.off');
  const actions = ['start-totp', 'confirm-totp', 'remove-totp', 'recovery-codes'];
  return matter(
    view,
    { id: 'two-step', title: 'account.twoStep', state, actions },
    isOn && !totp && html`<p class="hint">${say('account.twoStep.passkey')}</p>`,
    html`<h3>${say('account.totp')}</h3><p class="hint">${say(totp ? 'account.totp.on' : 'account.totp.off')}</p>`,
    await totpForm(view, account),
    totp && button(view, 'remove-totp', say('account.totp.remove')),
    isOn && html`<h3>${say('account.codes')}</h3><p class="hint">${say('account.codes.left', { count })}</p>`,
    isOn && button(view, 'recovery-codes', say('account.codes.renew')),
  );
}

function passkeys(view: View, account: Account): Markup | string {
  const say = sayTo(view.call);
  const isOffered = offers(view.call.config, 'passkeys');
  const rows = factorsOf(account).passkeys.map(({ id, name, createdAt, lastUsedAt }) => {
    const input = { name: 'name', label: say('account.passkeys.newName'), value: name, key: id };
    return [
      html`${name}<details ${view.sent?.values.id === id && 'open'}><summary>${say('account.passkeys.rename')}</summary>${form(view, 'rename-passkey', say('account.save'), [input], { id })}</details>`,
      time(createdAt),
      time(lastUsedAt, say('account.never')),
      button(view, 'remove-passkey', say('account.remove'), { id, about: name }),
    ];
  });
  const headings = (['name', 'added', 'lastUsed', 'action'] as const).map((name) => say(`account.column.${name}`));
  const actions = ['add-passkey', 'rename-passkey', 'remove-passkey'];
  return matter(
    view,
    { id: 'passkeys', title: 'account.passkeys', state: isOffered ? countOf(view, rows) : say('account.off'), actions },
    table(headings, rows, say(isOffered ? 'account.passkeys.empty' : 'account.passkeys.unused')),
    passkeyForm(view),
  );
}

function identities(view: View, account: Account): Markup | string {
  const say = sayTo(view.call);
  const { sso } = view.call.config;
  const rows = listCredentials(account).identities.map(({ id, provider, email, createdAt }) => [
    provider,
    email,
    time(createdAt),
    button(view, 'unlink', say('account.identities.unlink'), { id, about: provider }),
  ]);
  if (sso.length + rows.length === 0) return '';
  const headings = [
    say('account.column.provider'),
    say('account.email'),
    say('account.column.linked'),
    say('account.column.action'),
  ];
  return matter(
    view,
    { id: 'linked', title: 'account.identities', state: countOf(view, rows), actions: ['link', 'unlink'] },
    table(headings, rows, say('account.identities.empty')),
    sso.map((provider) =>
      button(view, 'link', say('account.identities.link', { provider: nameOf(provider) }), { provider: provider.id }),
    ),
  );
}

/** The ways in which the user signs in. */
export async function signInMatters(view: View, account: Account): Promise<Markup> {
  const rows = [
    password(view, account),
    await twoStep(view, account),
    passkeys(view, account),
    identities(view, account),
  ];
  return matters(view, 'account.heading.signIn', ...rows);
}
