import type { Config } from '../../core/config.js';
import { CoreError, isCoreCode } from '../../core/errors.js';
import { PROBLEM_PAGE } from '../../core/http/replies.js';
import { requirementsIn, takes } from '../../core/rules/rules.js';
import { isOwnRoute } from '../../gate/own-routes.js';
import { explain } from '../../local/explain.js';
import { type Finding, ok, problem, warning } from '../findings.js';
import { createRuleFinder, pathnameOf, samplesOfRules } from './paths.js';
import { checkSignedIn, checkSignedOut, type Guarded, STOP_CACHING } from './session.js';
import { checkDeployedTheme } from './theme.js';
import { checkClock } from './variables.js';
import { AS_PAGE, isShareable, jsonOf, type Seen, type Visit, visitorOf } from './visitor.js';

const PROBE = 'gatehouse-doctor';
const CHECK_REWRITES = 'Run gatehouse doctor in the project to check its rewrites, then deploy again.';

/** Each document, with a field that it must have. */
const DOCUMENTS = { 'jwks.json': 'keys', 'openid-configuration': 'issuer', 'oauth-authorization-server': 'issuer' };

/** Files that must not be published, with text that tells them from a catch-all page. */
const PRIVATE_FILES = {
  '/.env.local': 'AUTH_SECRET',
  '/.gatehouse/secrets.json': 'AUTH_SECRET',
  ...Object.fromEntries(['ts', 'js', 'mjs'].map((extension) => [`/auth.config.${extension}`, 'defineConfig'])),
};

function checkHealth(seen: Seen): Finding {
  if (jsonOf(seen).status === 'ok') return ok('/api/health finds the variables and the store in order.');
  const location = seen.headers.get('location');
  if (location)
    return problem(
      `/api/health redirects to ${location.split('?')[0]}.`,
      "Give the site's final address. If that is Vercel's login, turn off Deployment Protection.",
    );
  if (seen.status === 401)
    return problem('/api/health asks for a login.', "Turn off Vercel's Deployment Protection for this address.");
  if (seen.status !== 503) return problem(`/api/health gives ${seen.status}, and not from Gatehouse.`, CHECK_REWRITES);
  return problem(
    '/api/health gives 503: a variable is bad or the store is down.',
    "The function's log names the cause.",
  );
}

/** A path for each rule and one that no rule names, besides those given; of them, the ones that are protected. */
function protectedPaths(config: Config, given: string[]): Guarded[] {
  const rulesAt = createRuleFinder(config);
  return [...new Set([...given, '/', ...samplesOfRules(config, PROBE), `/${PROBE}`].map(pathnameOf))].flatMap(
    (path) => {
      const rules = rulesAt(path);
      return requirementsIn(rules).length > 0 ? { path, takesCookie: takes(rules, 'cookie') } : [];
    },
  );
}

/** Follows the redirects that Vercel makes before the gate runs, such as from /a.html to /a. */
async function settle(visit: Visit, origin: string, path: string, hops = 3): Promise<string> {
  const { status, headers } = await visit(path, { headers: AS_PAGE });
  const next = new URL(headers.get('location') ?? path, origin);
  const goesOn = [301, 308].includes(status) && next.origin === origin && hops > 0;
  return goesOn ? settle(visit, origin, next.pathname, hops - 1) : path;
}

/** On a site with `trailingSlash`, asks for Gatehouse's own paths where the site sends them. */
function followingSlashes(visit: Visit, origin: string): Visit {
  return async (path, init) => {
    const seen = await visit(path, init);
    const isSlashed = [`${path}/`, `${origin}${path}/`].includes(seen.headers.get('location') ?? '');
    return isSlashed && isOwnRoute(path) ? visit(`${path}/`, init) : seen;
  };
}

/** On a site with languages, a refused page is a redirect to the problem page. This gives the status that it stands for. */
function seeingProblems(visit: Visit, origin: string): Visit {
  return async (path, init) => {
    const seen = await visit(path, init);
    const { pathname, searchParams } = new URL(seen.headers.get('location') ?? '/', origin);
    const code = searchParams.get('code');
    return pathname === PROBLEM_PAGE && isCoreCode(code) ? { ...seen, status: new CoreError(code).status } : seen;
  };
}

/** OAuth clients follow no redirect, so the token endpoint must answer where discovery says that it is. */
async function checkTokenEndpoint(visit: Visit): Promise<Finding[]> {
  const { token_endpoint: endpoint } = jsonOf(await visit('/.well-known/openid-configuration'));
  if (typeof endpoint !== 'string') return [];
  const path = endpoint.endsWith('/') ? '/api/oauth/token/' : '/api/oauth/token';
  if (![301, 308].includes((await visit(path)).status)) return [];
  return [
    warning(
      `${path} redirects, and OAuth clients do not follow.`,
      `Set trailingSlash: ${!path.endsWith('/')} in auth.config, as the site has it.`,
    ),
  ];
}

async function checkRefusal(visit: Visit, { path, takesCookie }: Guarded): Promise<Finding> {
  const page = await visit(path, { headers: AS_PAGE });
  const script = await visit(path);
  const isPageRefused = takesCookie ? page.headers.get('location')?.includes('/auth/login') : page.status === 401;
  if (!isPageRefused || script.status !== 401) {
    return problem(
      `${path} should refuse a visitor, but gives ${page.status} to a browser and ${script.status} to a script.`,
      'Deploy the present auth.config, with middleware that holds the gate and has no matcher.',
    );
  }
  if (isShareable(page) || isShareable(script))
    return problem(`A shared cache may keep the refusal of ${path}.`, STOP_CACHING);
  return ok(`${path} refuses a visitor.`);
}

async function checkLoginPage(visit: Visit): Promise<Finding> {
  const page = await visit('/auth/login', { headers: AS_PAGE });
  if (page.status !== 200 || !page.text.includes('/api/login')) {
    return problem(`/auth/login gives ${page.status}, without the sign-in form.`, CHECK_REWRITES);
  }
  return isShareable(page)
    ? problem('A shared cache may keep /auth/login.', STOP_CACHING)
    : ok('/auth/login shows the form.');
}

async function checkDocument(visit: Visit, origin: string, path: string, field: string): Promise<Finding> {
  const seen = await visit(path);
  const { [field]: value, issuer = origin } = jsonOf(seen);
  if (seen.status !== 200 || !value)
    return problem(`${path} gives ${seen.status}, without "${field}".`, CHECK_REWRITES);
  if (issuer === origin) return ok(`${path} answers.`);
  return warning(
    `${path} names ${JSON.stringify(issuer)} as the issuer.`,
    `If ${origin} is the main address, set AUTH_URL to it.`,
  );
}

async function checkPublished(visit: Visit): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [path, mark] of Object.entries(PRIVATE_FILES)) {
    const { status, text } = await visit(path);
    const fix = `Move the site into public/.${mark === 'AUTH_SECRET' ? ' Then replace every secret in that file.' : ''}`;
    if (status === 200 && text.includes(mark)) findings.push(problem(`Anyone can read ${path}.`, fix));
  }
  return findings;
}

/** Checks a running site from outside, by the rules in this folder's config. With the admin token, it signs in too. */
export async function checkDeployment(
  origin: string,
  config: Config,
  { paths, token }: { paths: string[]; token: string | undefined },
): Promise<Finding[]> {
  const visit = seeingProblems(followingSlashes(visitorOf(origin), origin), origin);
  const findings: Finding[] = [];
  try {
    const since = Date.now();
    const health = await visit('/api/health');
    findings.push(checkHealth(health));
    // Something else stands in front, and would give every other check the same answer.
    if (health.status === 401 || health.headers.has('location')) return findings;
    const date = Date.parse(health.headers.get('date') ?? '');
    if (date) findings.push(checkClock("the site's", date, since));
    const settled = await Promise.all(protectedPaths(config, paths).map(({ path }) => settle(visit, origin, path)));
    // A redirect may have led to a public path.
    const guarded = protectedPaths(config, settled).filter(({ path }) => settled.includes(path));
    for (const each of guarded) findings.push(await checkRefusal(visit, each));
    findings.push(await checkLoginPage(visit), ...(await checkDeployedTheme(visit, config)));
    findings.push(...(await (token ? checkSignedIn(visit, origin, token, guarded) : checkSignedOut(visit, origin))));
    for (const [name, field] of Object.entries(DOCUMENTS)) {
      findings.push(await checkDocument(visit, origin, `/.well-known/${name}`, field));
    }
    findings.push(...(await checkTokenEndpoint(visitorOf(origin))));
    return [...findings, ...(await checkPublished(visit))];
  } catch (error) {
    const cause = explain(error instanceof Error ? (error.cause ?? error) : error);
    return [...findings, problem(`${origin} does not answer: ${cause}`, 'Check the address, and that the site is up.')];
  }
}
