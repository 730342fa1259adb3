import type { GatehouseError } from '../core/errors.js';
import type { Markup } from '../core/http/html.js';
import type { Call, Fields } from './call.js';
import type { Notice } from './notices.js';
import type { Route } from './route.js';

/** What a page's form does. It runs a JSON route, so a page can do nothing that a script cannot. */
export interface Action {
  route: Route;
  /** The notice to come back to the page with. Without one, the page shows the route's result. */
  done?: Notice;
  /** Another page to go on to. It gets this page's `next`. */
  to?: string;
  /** Asks first, with this button and this warning: sentences of the catalogue, or in the console English. */
  confirm?: [button: string, warning: string];
  /** More for the page that asks, which depends on what the form names: inputs of its own form, or a banner. */
  details?(call: Call, values: Fields): Promise<{ above?: Markup | string; inputs?: Markup | string }>;
}

/** What a page is drawn from. */
export interface View {
  call: Call;
  /** The query, with the path's parameters. */
  query: Fields;
  /** The form that was just sent, if any, and how it went. */
  sent?: { action: string; values: Fields; route?: Route; result?: unknown; error?: GatehouseError };
  /** Set by a field that shows the error, so that the top of the page does not repeat it. */
  errorIsShown?: true;
}

/** A page and its forms. GET draws it, and POST runs the action that the query names. */
export interface Page {
  path: string;
  summary: string;
  who: Route['who'];
  actions?: Record<string, Action>;
  /** The action of the page's main form, for a POST that names none. See `submit`. */
  postsTo?(call: Call, fields: Fields): string;
  render(view: View): Response | Promise<Response>;
}

/** The result of the form that was just sent, if it ran this route. */
export function resultOf<Output>({ sent }: View, route: Route<Output>): Exclude<Output, Response> | undefined {
  return sent?.route === route ? (sent.result as Exclude<Output, Response>) : undefined;
}

/** The secret of the link that led to this page. Mail scanners open links, so only the page's form may use it up. */
export function tokenIn({ query }: View, name: string): string {
  return typeof query[name] === 'string' ? query[name].trim() : '';
}
