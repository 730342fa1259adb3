import { html } from 'hono/html';
import type { Entry } from './entries.js';

type Markup = ReturnType<typeof html>;

/** What the signing form shows: a thank-you, or a problem with the input kept. */
export interface SigningForm {
  name?: unknown;
  message?: unknown;
  /** By field; `form` is about no one field. */
  problems?: Record<string, string>;
  signed?: boolean;
}

function layout(title: string, lead: string, content: Markup): Markup {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · Gatehouse example</title>
<link rel="icon" href="/assets/icon.svg">
<link rel="stylesheet" href="/assets/theme.css">
<link rel="stylesheet" href="/assets/site.css">
</head>
<body>
<header>
  <a class="site" href="/"><img src="/assets/icon.svg" alt="" width="32" height="32">Gatehouse</a>
  <nav aria-label="Site">
    <a href="/guestbook" ${title === 'Guestbook' ? html`aria-current="page"` : ''}>Guestbook</a>
    <a href="/members/">Members</a>
    <a href="/admin/">Editors</a>
    <a href="/auth/account">Account</a>
  </nav>
</header>
<main><h1>${title}</h1><p class="lead">${lead}</p><div class="narrow">${content}</div></main>
<footer>An example of Gatehouse. Its rules are in <code>auth.config.ts</code>.</footer>
</body>
</html>`;
}

function show({ name, message }: Entry, actions: Markup[] = []): Markup {
  const buttons = actions.length > 0 ? html`<div class="actions">${actions}</div>` : '';
  return html`<article class="card"><strong>${name}</strong><p class="message">${message}</p>${buttons}</article>`;
}

const typed = (value: unknown): string => (typeof value === 'string' ? value : '');

/** The approved entries, under the form. */
export function guestbookPage(entries: Entry[], form: SigningForm): Markup {
  const { problems = {} } = form;
  const marked = (name: string): Markup | string =>
    problems[name] ? html`aria-invalid="true" aria-describedby="${name}-problem"` : '';
  const problem = (name: string): Markup | string =>
    problems[name] ? html`<p id="${name}-problem" class="problem" role="alert">${problems[name]}</p>` : '';
  return layout(
    'Guestbook',
    'Anyone may sign, with or without an account. An editor reads each entry before it appears.',
    html`${form.signed ? html`<p class="notice" role="status">Thank you. Your entry will appear once an editor approves it.</p>` : ''}
<form class="card" method="post" action="/api/guestbook">
  <label for="name">Name</label>
  <input id="name" name="name" value="${typed(form.name)}" autocomplete="name" required ${marked('name')}>${problem('name')}
  <label for="message">Message</label>
  <textarea id="message" name="message" rows="3" required ${marked('message')}>${typed(form.message)}</textarea>${problem('message')}
  ${problem('form')}
  <button>Sign the guestbook</button>
</form>
${entries.length > 0 ? entries.map((entry) => show(entry)) : html`<p>No entries yet. Be the first.</p>`}`,
  );
}

/** Every entry, with the buttons that this user may press. */
export function moderationPage(entries: Entry[], viewer: 'editor' | 'admin'): Markup {
  const button = (id: string, action: string, label: string): Markup =>
    html`<form method="post" action="/api/guestbook?action=${action}&id=${id}"><button>${label}</button></form>`;
  const rows = entries.map((entry) =>
    show(entry, [
      ...(entry.approved ? [] : [button(entry.id, 'approve', 'Approve')]),
      ...(viewer === 'admin' ? [button(entry.id, 'delete', 'Delete')] : []),
    ]),
  );
  const empty = html`<p class="notice">Nothing yet. <a href="/guestbook">Sign the guestbook</a> to try it.</p>`;
  return layout(
    'Moderation',
    'Editors approve entries, and only admins delete them. The function checks each press.',
    html`${rows.length > 0 ? rows : empty}<p><a href="/auth/logout">Sign out</a></p>`,
  );
}
