import { offers, requireOffered } from '../../accounts/sign-in/offered.js';
import { peekLink } from '../../accounts/users/links.js';
import { href, html } from '../../core/http/html.js';
import { safeNext } from '../../core/http/next.js';
import { sayMarkup, sayTo } from '../../services/language.js';
import { type Field, form, newPasswordField } from '../../web/forms.js';
import type { Page } from '../../web/page.js';
import { resultOf, tokenIn } from '../../web/page.js';
import { card } from '../../web/parts.js';
import { requireMail } from './mailed-links.js';
import { forgotPassword, resetPassword, signInByLink, verifyEmail } from './routes.js';

export const forgotPage: Page = {
  path: '/auth/forgot',
  summary: 'Ask for a reset link',
  who: 'anyone',
  actions: { forgot: { route: forgotPassword, done: 'forgot', to: '/auth/login' } },
  render(view) {
    const say = sayTo(view.call);
    requireOffered(view.call.config, 'passwords');
    requireMail(view.call.services);
    const name: Field = { name: 'username', label: say('login.name'), autocomplete: 'username' };
    const back = href('/auth/login', { next: safeNext(view.query.next), prompt: 'login' });
    return card(
      view,
      say('forgot.title'),
      html`${form(view, 'forgot', say('forgot.submit'), [name])}<p><a href="${back}">${say('forgot.back')}</a></p>`,
    );
  },
};

export const resetPage: Page = {
  path: '/auth/reset',
  summary: 'Choose a new password',
  who: 'anyone',
  actions: { reset: { route: resetPassword, done: 'reset', to: '/auth/login' }, enter: { route: signInByLink } },
  async render(view) {
    const say = sayTo(view.call);
    const token = tokenIn(view, 'token');
    const [{ username }] = await peekLink(view.call.services, 'reset', token);
    if (!offers(view.call.config, 'passwords')) {
      const enter = form(view, 'enter', say('login.submit'), [], { token, next: '/auth/account' });
      return card(
        view,
        say('reset.setUpTitle'),
        html`<p>${sayMarkup(view.call, 'reset.signsInOnce', { username: html`<strong>${username}</strong>` })}</p>${enter}`,
      );
    }
    const fields = [newPasswordField(view.call, say('reset.password'))];
    return card(
      view,
      say('reset.title'),
      html`<p>${sayMarkup(view.call, 'reset.for', { username: html`<strong>${username}</strong>` })}</p>${form(view, 'reset', say('reset.submit'), fields, { token })}`,
    );
  },
};

export const verifyPage: Page = {
  path: '/auth/verify',
  summary: 'Confirm an e-mail address',
  who: 'anyone',
  actions: { verify: { route: verifyEmail } },
  async render(view) {
    const say = sayTo(view.call);
    if (resultOf(view, verifyEmail))
      return card(view, say('verify.done'), html`<p><a href="/auth/account">${say('verify.toAccount')}</a></p>`);
    const token = tokenIn(view, 'token');
    const [{ username }, { email }] = await peekLink(view.call.services, 'verify', token);
    return card(
      view,
      say('verify.title'),
      html`<p>${sayMarkup(view.call, 'verify.question', { email: html`<strong>${email}</strong>`, username: html`<strong>${username}</strong>` })}</p>
${form(view, 'verify', say('form.confirm'), [], { token })}`,
    );
  },
};
