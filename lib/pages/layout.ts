import { html } from 'hono/html';
import type { GatehouseError } from '../errors.js';
import { PAGE_HEADERS } from '../http/headers.js';

/** Escaped markup, as the `html` tag makes it. */
export type Markup = ReturnType<typeof html>;

/** A whole page. With an error, it takes that error's status. */
export function page(title: string, content: Markup, error?: GatehouseError): Response {
  const document = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${title}</title>
<link rel="stylesheet" href="/auth/assets/gatehouse.css">
</head>
<body><main class="card">${content}</main></body>
</html>`;
  const headers = new Headers(PAGE_HEADERS);
  if (error?.retryAfter) headers.set('retry-after', String(error.retryAfter));
  return new Response(String(document), { status: error?.status ?? 200, headers });
}
