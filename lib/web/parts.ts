import { reworded } from '../core/catalogue/visitor-errors.js';
import { documentOf, html, type Markup, page, SCRIPT, siteLink } from '../core/http/html.js';
import { type Say, sayTo } from '../services/language.js';
import { here } from './forms.js';
import type { ListPage } from './lists.js';
import { noticeNamed } from './notices.js';
import type { View } from './page.js';

/** The error that no field shows, or the notice that the query names. Content is drawn first, for that reason. */
function banner({ call, sent, query, errorIsShown }: View): Markup | string {
  const say = sayTo(call);
  if (sent?.error)
    return errorIsShown ? '' : html`<p class="banner problem" role="alert">${reworded(say, sent.error).message}</p>`;
  const notice = noticeNamed(query.done);
  return notice ? html`<p class="banner" role="status">${say(notice)}</p>` : '';
}

/** A page that asks one thing. */
export function card(view: View, title: string, content: Markup): Response {
  return page(
    view.call,
    `${title} · ${view.call.config.siteName}`,
    html`<h1>${title}</h1>${banner(view)}${content}${SCRIPT}`,
    view.sent?.error,
  );
}

/** A wide page under a bar of links, for a signed-in user. */
export function shell(view: View, title: string, links: [path: string, text: string][], content: Markup): Response {
  const say = sayTo(view.call);
  const { config, request, user } = view.call;
  const { pathname } = new URL(request.url);
  const items = links.map(
    ([path, text]) => html`<a href="${path}" ${path === pathname ? html`aria-current="page"` : ''}>${text}</a>`,
  );
  return documentOf(
    view.call,
    `${title} · ${config.siteName}`,
    html`<header>${siteLink(config)}<span>${user?.username} · <a href="/auth/logout">${say('nav.signOut')}</a></span></header>
${items.length > 0 && html`<nav class="tabs" aria-label="${say('nav.sections')}">${items}</nav>`}
<main class="wide"><h1>${title}</h1>${banner(view)}${content}</main>${SCRIPT}`,
    view.sent?.error,
  );
}

/** A part of a page under its own heading. */
export function section(title: string, ...content: unknown[]): Markup {
  return html`<section><h2>${title}</h2>${content}</section>`;
}

/** A table, or the words that say what to do when it has no rows. On a narrow screen each row becomes a list. */
export function table(headings: string[], rows: unknown[][], empty: string): Markup {
  if (rows.length === 0) return html`<p class="empty">${empty}</p>`;
  const body = rows.map(
    (cells) => html`<tr>${cells.map((cell, at) => html`<td data-label="${headings[at]}">${cell}</td>`)}</tr>`,
  );
  return html`<table><thead><tr>${headings.map((text) => html`<th scope="col">${text}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}

/** The link to the rest of a list. */
export function more({ call }: View, { nextCursor }: ListPage<unknown>): Markup | string {
  return nextCursor ? html`<p><a href="${here(call, { cursor: nextCursor })}">Next page</a></p>` : '';
}

/** A time in UTC, to the minute. The script shows it in the reader's zone. */
export function time(iso: string | null, otherwise = 'Never'): Markup | string {
  return iso ? html`<time datetime="${iso}">${iso.slice(0, 16).replace('T', ' ')} UTC</time>` : otherwise;
}

/** A secret that is shown this once. */
export function reveal(
  { call }: View,
  label: string,
  value: string | undefined,
  note = sayTo(call)('copy.once'),
): Markup | string {
  if (value === undefined) return '';
  const say = sayTo(call);
  const id = label.toLowerCase().replaceAll(' ', '-');
  return html`<div class="reveal"><label for="${id}">${label}</label><input id="${id}" value="${value}" readonly autofocus>
<p class="hint">${note}</p><button class="quiet" type="button" data-copy="${id}" data-copied="${say('copy.done')}" hidden>${say('copy.button')}</button></div>`;
}

/** The attributes from which the script takes its words when a passkey form fails. */
export function passkeyProblems(say: Say): Markup {
  return html`data-cancelled="${say('passkey.cancelled')}" data-duplicate="${say('passkey.duplicate')}"`;
}
