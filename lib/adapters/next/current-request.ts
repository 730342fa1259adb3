import type { Runtime } from '../../core/runtime.js';
import { visitorHeaders, visitorOrigin } from '../visitor-request.js';

/** A request to `path` from the visitor whom a Server Component or Server Action is serving. A body makes it a POST. */
export async function asVisitor(options: Partial<Runtime>, path: string, body?: object): Promise<Request> {
  const { cookies, headers } = await import('next/headers');
  const sent = visitorHeaders(await headers(), options);
  // Unlike the header, the cookie store includes what a Server Action has just set.
  const jar = (await cookies()).getAll();
  sent.set('cookie', jar.map(({ name, value }) => `${encodeURI(name)}=${encodeURIComponent(value)}`).join('; '));
  sent.set('accept', 'application/json');
  sent.set('content-type', 'application/json');
  sent.delete('content-length');
  // A form posted without JavaScript is a navigation, whose errors would come back as pages.
  sent.delete('sec-fetch-mode');
  const init = body ? { method: 'POST', body: JSON.stringify(body) } : {};
  return new Request(visitorOrigin(sent) + path, { ...init, headers: sent });
}

/** Hands the cookies that a route has set to the reply of the running Server Action. */
export async function forwardCookies(reply: Response): Promise<void> {
  const { cookies } = await import('next/headers');
  const jar = await cookies();
  for (const line of reply.headers.getSetCookie()) {
    const [, name = '', value = ''] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
    const attribute = (key: string): string | undefined => new RegExp(`; ${key}=([^;]*)`).exec(line)?.[1];
    const maxAge = attribute('Max-Age');
    jar.set(name, value, {
      path: attribute('Path'),
      // As a date, since Next.js loses a Max-Age of 0 when it merges cookies.
      expires: maxAge === undefined ? undefined : new Date(maxAge === '0' ? 0 : Date.now() + Number(maxAge) * 1000),
      httpOnly: line.includes('; HttpOnly'),
      secure: line.includes('; Secure'),
      sameSite: attribute('SameSite') === 'Strict' ? 'strict' : 'lax',
    });
  }
}
