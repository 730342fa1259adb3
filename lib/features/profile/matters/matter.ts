import type { Sentence } from '../../../core/catalogue/en.js';
import { html, type Markup } from '../../../core/http/html.js';
import { sayTo } from '../../../services/language.js';
import type { View } from '../../../web/page.js';

/** One row of the account page. */
interface Matter {
  /** The fragment that leads to it. */
  id: string;
  title: Sentence;
  state?: Markup | string;
  /** The actions of its forms. */
  actions?: string[];
}

/**
 * A row that says how a matter stands, and unfolds to its forms. It comes unfolded when one of them has just failed or
 * given a result. The id is inside the fold, since a browser unfolds only what hides a fragment's target.
 */
export function matter(
  { call, sent }: View,
  { id, title, state, actions = [] }: Matter,
  ...content: unknown[]
): Markup {
  const isOpen = sent !== undefined && actions.includes(sent.action);
  return html`<details class="matter" ${isOpen && 'open'}><summary><b>${sayTo(call)(title)}</b> <span>${state}</span></summary>
<div id="${id}">${content}</div></details>`;
}

/** Rows under a heading. */
export function matters({ call }: View, heading: Sentence, ...rows: (Markup | string)[]): Markup {
  return html`<section class="matters"><h2>${sayTo(call)(heading)}</h2>${rows}</section>`;
}

/** The state of a matter that is a list. */
export function countOf({ call }: View, { length }: unknown[]): string {
  return length > 0 ? String(length) : sayTo(call)('account.none');
}
