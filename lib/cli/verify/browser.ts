import { isWithin } from '../../core/rules/paths.js';
import type { Entry } from '../../local/output/contents.js';
import { findDestination } from '../../local/output/routing.js';
import type { Probe } from './probes.js';
import { ORIGIN, requestOf, type Stage } from './stage.js';

const MAX_REDIRECTS = 10;

/** Where a visit ended. */
interface Page {
  /** The paths on the way, without their queries. The last one answered. */
  trail: string[];
  status: number;
  headers: Headers;
  text: string;
}

/** A visitor to a build, who follows redirects and keeps cookies. */
export interface Browser {
  /** By name. */
  cookies: Map<string, { value: string; path: string }>;
  /** A navigation, or the post of a form. Throws at a loop of redirects. */
  open(path: string, form?: Record<string, string>): Promise<Page>;
}

/** Sends a request, and sends it again wherever a redirect that keeps the method points, as to a trailing slash. */
export async function settle(
  { site }: Stage,
  probe: Probe,
  body?: string,
): Promise<{ reply: Response; entry: Entry | undefined }> {
  let { path } = probe;
  for (let hops = 0; ; hops++) {
    const reply = await site.fetch(new Request(requestOf({ ...probe, path }), { body: body ?? null }));
    const next = new URL(reply.headers.get('location') ?? path, ORIGIN + path);
    if (![307, 308].includes(reply.status) || next.origin !== ORIGIN || hops === MAX_REDIRECTS) {
      return { reply, entry: (await findDestination(site.output, requestOf({ ...probe, path }))).entry };
    }
    await reply.body?.cancel();
    path = next.pathname + next.search;
  }
}

/** Starts with no cookies. */
export function createBrowser({ site }: Stage): Browser {
  const cookies: Browser['cookies'] = new Map();

  async function send(url: URL, form: Record<string, string> | undefined): Promise<Response> {
    const sent = [...cookies].filter(([, { path }]) => isWithin(url.pathname, path));
    const headers = {
      accept: 'text/html',
      'sec-fetch-mode': 'navigate',
      'sec-fetch-dest': 'document',
      'sec-fetch-site': 'same-origin',
      cookie: sent.map(([key, { value }]) => `${key}=${value}`).join('; '),
    };
    const init = form
      ? { method: 'POST', headers: { ...headers, origin: ORIGIN }, body: new URLSearchParams(form) }
      : { headers };
    const reply = await site.fetch(new Request(url, init));
    for (const line of reply.headers.getSetCookie()) {
      const [, key = '', value] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
      if (value) cookies.set(key, { value, path: /; Path=([^;]+)/i.exec(line)?.[1] ?? '/' });
      else cookies.delete(key);
    }
    return reply;
  }

  async function follow(url: URL, form: Record<string, string> | undefined, before: string[]): Promise<Page> {
    const trail = [...before, url.pathname];
    if (before.length > MAX_REDIRECTS) throw new Error(`The redirects never end: ${trail.slice(0, 5).join(' → ')} …`);
    const reply = await send(url, form);
    const page = { trail, status: reply.status, headers: reply.headers, text: await reply.text() };
    const location = reply.headers.get('location');
    const next = location === null ? undefined : new URL(location, url);
    return next?.origin === ORIGIN ? follow(next, [307, 308].includes(reply.status) ? form : undefined, trail) : page;
  }

  return { cookies, open: (path, form) => follow(new URL(ORIGIN + path), form, []) };
}
