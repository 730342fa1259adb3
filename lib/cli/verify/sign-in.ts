import { DEFAULT_ACCESS_TTL } from '../../core/settings.js';
import { explain } from '../../local/explain.js';
import { type Finding, ok, problem } from '../findings.js';
import { type Browser, createBrowser } from './browser.js';
import { howToAddRoutes, LEAVE_ALONE, SUPPLY, withLog } from './causes.js';
import { cookieOf } from './credentials.js';
import { requestOf, type Stage } from './stage.js';

/** A step that failed. */
class Failure extends Error {
  readonly fix: string;

  constructor(message: string, fix: string) {
    super(message);
    this.fix = fix;
  }
}

/** Opens a page of the site. Whether the site itself can then render it, without its own variables, is not the question. */
async function passes(stage: Stage, browser: Browser, path: string): Promise<void> {
  const { trail, status: code } = await browser.open(path);
  const last = trail.at(-1) ?? path;
  const cookie = [...browser.cookies].map(([key, { value }]) => `${key}=${value}`).join('; ');
  const isStopped = code >= 400 && (await stage.site.trace(requestOf({ path: last }, { cookie }))).reply;
  if (!isStopped && !trail.some((step) => step.startsWith('/auth/'))) return;
  throw new Failure(
    `An administrator who has signed in asks for ${path}, and gets ${code} at ${last}.`,
    "Give the gate and the routes the same auth.config and variables, let Set-Cookie through, and have the site's own middleware let the gate's users by.",
  );
}

/** A login page of the site's may have no form until its script has run. */
async function loadScripts(browser: Browser, html: string): Promise<void> {
  if (/<form\b/i.test(html)) return;
  for (const [, source = ''] of html.matchAll(/<script\b[^>]*\bsrc=["']?(\/[^/"'\s>][^"'\s>]*)/gi)) {
    const { trail, status: code } = await browser.open(source);
    if (code === 200 && !trail.at(-1)?.startsWith('/auth/login')) continue;
    throw new Failure(
      `The login page has no form without ${source}, which a stranger cannot load.`,
      'Give that file a public rule.',
    );
  }
}

async function openLoginPage(stage: Stage, browser: Browser, path: string | undefined): Promise<void> {
  const fix = howToAddRoutes(stage.site.output);
  const page = await browser.open(path ?? '/auth/login');
  if (page.status !== 200)
    throw new Failure(`The login page gives ${page.status} at ${page.trail.at(-1)}.`, page.status < 500 ? fix : SUPPLY);
  await loadScripts(browser, page.text);
  const sheet = /href="(\/auth\/assets\/[^"]+)"/.exec(page.text)?.[1];
  const style = sheet && (await browser.open(sheet));
  if (style && !style.headers.get('content-type')?.includes('css'))
    throw new Failure(`The login page's ${sheet} gives ${style.status}.`, fix);
}

async function expireCookie({ tokens }: Stage, { cookies }: Browser): Promise<string> {
  const [key = ''] = cookieOf('').split('=');
  const claims = await tokens.verifySession(cookies.get(key)?.value ?? '');
  if (!claims)
    throw new Failure('Signing in sets no session cookie.', 'Let every Set-Cookie line of /api/login through.');
  const value = await tokens.signSession(claims, Date.now() - 2000 * DEFAULT_ACCESS_TTL, Number.MAX_SAFE_INTEGER);
  cookies.set(key, { value, path: '/' });
  return value;
}

async function signInAndRenew(stage: Stage, path: string | undefined): Promise<void> {
  const browser = createBrowser(stage);
  await openLoginPage(stage, browser, path);
  const login = await browser.open('/api/login', { token: stage.adminToken, next: '/auth/admin' });
  if (login.status !== 200 || !login.trail.at(-1)?.startsWith('/auth/admin')) {
    const fix = login.status < 500 ? howToAddRoutes(stage.site.output) : SUPPLY;
    throw new Failure(`Posting the form to /api/login ends with ${login.status} at ${login.trail.at(-1)}.`, fix);
  }
  if (path) await passes(stage, browser, path);
  const expired = await expireCookie(stage, browser);
  await (path ? passes(stage, browser, path) : browser.open('/auth/admin'));
  const [key = ''] = cookieOf('').split('=');
  if ([expired, undefined].includes(browser.cookies.get(key)?.value))
    throw new Failure('An expired cookie is not renewed at /api/refresh.', LEAVE_ALONE);
}

/** Goes from a protected path, if there is one, through the login page and back, and then again with an expired cookie. */
export async function checkSignIn(stage: Stage, path: string | undefined): Promise<Finding> {
  try {
    await signInAndRenew(stage, path);
    return ok('A visitor can sign in, and an expired cookie is renewed.');
  } catch (error) {
    const usual = explain(error).includes('redirects') ? LEAVE_ALONE : SUPPLY;
    return problem(
      `Nobody can sign in. ${explain(error)}`,
      withLog(stage, error instanceof Failure ? error.fix : usual),
    );
  }
}
