import { type Account, type User, userOf } from '../../../accounts/users/account.js';
import { html, type Markup } from '../../../core/http/html.js';
import { sayTo } from '../../../services/language.js';
import { type Field, form } from '../../../web/forms.js';
import type { View } from '../../../web/page.js';
import { matter, matters } from './matter.js';

/** Who is signed in, and with which rights. */
export function summary({ call }: View, account: Account): Markup {
  const say = sayTo(call);
  const { name, username, email, role, groups, providerGroups } = userOf(call.config, account);
  const [initial] = new Intl.Segmenter().segment(name ?? username);
  const given = groups.filter((group) => !providerGroups.includes(group));
  const rights = [
    say('account.role', { role }),
    given.length > 0 && say('account.groups', { groups: given.join(', ') }),
    providerGroups.length > 0 && say('account.providerGroups', { groups: providerGroups.join(', ') }),
  ];
  return html`<div class="person"><span class="initial" aria-hidden="true">${initial?.segment.toUpperCase()}</span>
<div><p><strong>${name ?? username}</strong></p>${email && html`<p>${email}</p>`}<p>${rights.map((text) => text && html`<span>${text}</span> `)}</p></div></div>`;
}

function nameRow(view: View, { name, username }: User): Markup {
  const say = sayTo(view.call);
  const hint = say('account.name.hint', { username });
  const input: Field = {
    name: 'name',
    label: say('account.name.label'),
    autocomplete: 'name',
    value: name,
    optional: true,
    hint,
  };
  return matter(
    view,
    { id: 'name', title: 'account.name', state: name ?? say('account.none'), actions: ['name'] },
    form(view, 'name', say('account.name.save'), [input]),
  );
}

function emailRow(view: View, { email, emailVerified }: User): Markup {
  const say = sayTo(view.call);
  const state = email
    ? say(emailVerified ? 'account.email.confirmed' : 'account.email.unconfirmed', { email })
    : say('account.none');
  const input: Field = {
    name: 'email',
    label: say('account.email'),
    type: 'email',
    autocomplete: 'email',
    value: email,
  };
  // The hint must not depend on a link having been sent, which would show whose e-mail is taken.
  const content = view.call.services.sendMail
    ? html`${!emailVerified && html`<p class="hint">${say('account.email.hint')}</p>`}${form(view, 'email', say('account.email.send'), [input])}`
    : html`<p class="hint">${say('account.email.fixed')}</p>`;
  return matter(view, { id: 'email', title: 'account.email', state, actions: ['email'] }, content);
}

/** The user's name and e-mail. */
export function profileMatters(view: View, account: Account): Markup {
  const user = userOf(view.call.config, account);
  return matters(view, 'account.heading.profile', nameRow(view, user), emailRow(view, user));
}
