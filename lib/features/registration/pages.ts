import { offers } from '../../accounts/sign-in/offered.js';
import { href, html } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { sayTo } from '../../services/language.js';
import type { Field } from '../../web/forms.js';
import { form, newPasswordField } from '../../web/forms.js';
import type { Page } from '../../web/page.js';
import { tokenIn } from '../../web/page.js';
import { card } from '../../web/parts.js';
import { admitRegistration, register } from './routes.js';

export const registerPage: Page = {
  path: '/auth/register',
  summary: 'Create an account',
  who: 'anyone',
  actions: { register: { route: register } },
  async render(view) {
    const say = sayTo(view.call);
    const token = tokenIn(view, 'invitation');
    const invitation = await admitRegistration(view.call, token);
    const next = safeNext(view.query.next ?? '/auth/account');
    const email: Field = {
      name: 'email',
      label: say('register.email'),
      type: 'email',
      autocomplete: 'email',
      optional: true,
      hint: say('register.optional'),
    };
    const fields: Field[] = [
      { name: 'username', label: say('register.username'), autocomplete: 'username' },
      ...(invitation?.email ? [] : [email]),
      ...(offers(view.call.config, 'passwords') ? [newPasswordField(view.call, say('login.password'))] : []),
    ];
    return card(
      view,
      say('register.title'),
      html`${invitation ? html`<p>${say(invitation.email ? 'register.invitedWithEmail' : 'register.invited', { site: view.call.config.siteName, role: invitation.role, email: invitation.email ?? '' })}</p>` : ''}
${form(view, 'register', say('register.submit'), fields, { invitation: token, next })}
<p><a href="${href('/auth/login', { next, prompt: 'login' })}">${say('register.haveAccount')}</a></p>`,
    );
  },
};
