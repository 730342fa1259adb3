import type { Config } from '../config.js';
import type { GatehouseError } from '../errors.js';
import { PAGE_HEADERS } from './headers.js';

/** Escaped markup, as the `html` tag and Hono's `raw` make it. */
export interface Markup {
  isEscaped: true;
  toString(): string;
}

/** Whom a page is for, and on which site. */
export interface Audience {
  config: Config;
  request: Request;
  /** The language that it is written in. Left out, English. */
  locale?: string;
}

const ENTITIES: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": '#39' };

function render(value: unknown): string {
  if (Array.isArray(value)) return value.map(render).join('');
  const text = typeof value === 'boolean' ? '' : String(value ?? '');
  return (value as Markup | null)?.isEscaped ? text : text.replace(/[&<>"']/g, (char) => `&${ENTITIES[char]};`);
}

/**
 * Escapes each value but markup, joins arrays, and leaves out booleans, null and undefined. Hono's tag does the same,
 * which tests/core/html.test.ts checks, but its support for streaming would add half a kilobyte to the gate.
 */
export function html(texts: TemplateStringsArray, ...values: unknown[]): Markup {
  const text = texts.map((part, at) => part + render(values[at])).join('');
  return { isEscaped: true, toString: () => text };
}

/** Adds passkeys and copy buttons, and keeps a form from being sent twice. Every page works without it. */
export const SCRIPT = /* @__PURE__ */ (() => html`<script type="module" src="/auth/assets/gatehouse.js"></script>`)();

/** The site's logo and name, which lead back to it. */
export function siteLink({ theme, siteName }: Config): Markup {
  return html`<a class="site" href="/">${theme?.logo && html`<img src="${theme.logo}" alt="">`}${siteName}</a>`;
}

/** A whole document. With an error, it takes that error's status. */
export function documentOf(
  { config, locale = 'en' }: Audience,
  title: string,
  body: Markup,
  error?: GatehouseError,
): Response {
  // The stylesheet ignores its query, which is there so that a browser drops its copy when the accent changes.
  const document = html`<!doctype html>
<html lang="${locale}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${title}</title>
<link rel="stylesheet" href="/auth/assets/gatehouse.css?${encodeURIComponent(config.theme?.accent ?? '')}">${config.theme?.stylesheet && html`<link rel="stylesheet" href="${config.theme.stylesheet}">`}
${body}`;
  const headers = new Headers({ ...PAGE_HEADERS, 'content-language': locale });
  if (error?.retryAfter) headers.set('retry-after', String(error.retryAfter));
  return new Response(String(document), { status: error?.status ?? 200, headers });
}

/** A page with one small card on it. */
export function page(audience: Audience, title: string, content: Markup, error?: GatehouseError): Response {
  return documentOf(
    audience,
    title,
    html`<header>${siteLink(audience.config)}</header><main class="card">${content}</main>`,
    error,
  );
}

/** A path with a query, from which empty values are left out. */
export function href(path: string, query: Record<string, unknown>): string {
  const given = Object.entries(query).filter(
    (entry): entry is [string, string] => typeof entry[1] === 'string' && entry[1] !== '',
  );
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}
