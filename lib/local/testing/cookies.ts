import { parse } from 'hono/utils/cookie';

/** A cookie as Playwright's `context.addCookies` takes it. */
export interface TestCookie {
  name: string;
  value: string;
  domain: string;
  path: string;
  /** Seconds since 1970. */
  expires: number;
  httpOnly: boolean;
  secure: boolean;
  sameSite: 'Lax';
}

/** Reads a `Set-Cookie` value of Gatehouse's, as a browser at `url` would at the time `now`. */
export function cookieOf(line: string, url: string, now: number): TestCookie {
  const { Path: path = '/', 'Max-Age': maxAge, SameSite: _, ...own } = parse(line);
  const [[name, value] = ['', '']] = Object.entries(own);
  const flags = line.split('; ');
  return {
    ...{ name, value, path },
    // With no leading dot the cookie is for this host alone, as `__Host-` demands.
    domain: new URL(url).hostname,
    expires: Math.floor(now / 1000) + Number(maxAge),
    httpOnly: flags.includes('HttpOnly'),
    secure: flags.includes('Secure'),
    sameSite: 'Lax',
  };
}
