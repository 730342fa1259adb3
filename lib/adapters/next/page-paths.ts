// Next.js and Vercel serve a page under several paths. The patterns follow the routes that @vercel/next builds.
import { GatehouseError } from '../../core/errors.js';
import { encodePath, readingsOf } from '../../core/rules/paths.js';

/** Next.js's URL, whose `pathname` has no locale in it. `locale` is empty unless next.config has `i18n`. */
interface NextUrl {
  href?: string;
  pathname: string;
  basePath: string;
  buildId?: string | undefined;
  locale?: string;
  clone?(): NextUrl;
}

/** Next.js's request. */
export type NextRequest = Request & { nextUrl?: NextUrl };

const PAGE_DATA = /^\/_next\/data\/[^/%]+(\/.*)\.json$/;
const DATA_FOLDER = /^\/_next\/data\//i;
/** The last suffix only, since they stack: `/a.prefetch.segments/b.segment.rsc` can fall back to `/a.prefetch.rsc`. */
const PAGE_PAYLOAD = /^(.*)\.(?:segments\/.*|(?:rsc|prefetch|action)(?:;[^/]*)?\/?)$/i;
/** Where the home page's prefetch is kept. */
const HOME_PAYLOAD = /^\/__index$/i;
/** An escaped letter, dot, hyphen or underscore. */
const NEEDLESS_ESCAPE = /%(2[de]|5f|[46][1-9a-f]|[57][\da])/gi;
/** Each costs a decision at the gate, and the router's own requests have three at most. */
const MAX_OTHER_PATHS = 8;
/** For all the readings of an odd path together. */
const MAX_ODD_PATHS = 32;

/** Only Next.js knows the site's locales. It takes one off whatever URL it is given. */
function withoutLocale(path: string, { nextUrl }: NextRequest): string {
  const copy = nextUrl?.locale ? nextUrl.clone?.() : undefined;
  if (!copy) return path;
  copy.href = `http://localhost${path}`;
  return copy.pathname;
}

/** The path of the page that is asked for, also when only its data is. */
export function pagePath(request: NextRequest): string {
  const { url, nextUrl } = request;
  if (nextUrl?.basePath) throw new TypeError('Gatehouse needs the root of the site. Remove basePath from next.config.');
  // An encoded slash there would hide the start of the page's path.
  if (nextUrl?.buildId?.includes('%')) throw new GatehouseError('ambiguous_path');
  const { pathname } = nextUrl ?? new URL(url);
  const page = PAGE_DATA.exec(pathname)?.[1];
  // With skipProxyUrlNormalize, Next.js leaves the locale in a data path.
  return page === undefined ? pathname : withoutLocale(page, request);
}

/** Whether the Pages Router's data is asked for. Next.js may have made the URL that of the page already. */
export function asksForData({ url, nextUrl, headers }: NextRequest): boolean {
  return Boolean(nextUrl?.buildId) || headers.has('x-nextjs-data') || DATA_FOLDER.test(new URL(url).pathname);
}

/** The path with one payload suffix or one locale less, or else the same path. */
function shorten(path: string, request: NextRequest): string {
  const plain = path.replace(NEEDLESS_ESCAPE, (escaped) => decodeURIComponent(escaped));
  // Vercel's route for page data takes any character for the dot in `.json`, so `/reports/payroll_json` reaches the
  // page's data too. The router never asks that way, so whatever `pagePath` has left in this folder is refused.
  if (DATA_FOLDER.test(plain)) throw new GatehouseError('ambiguous_path');
  // Where `/fr/de/edit` is no page, Vercel takes the first locale off and finds the German `/edit`.
  const shorter = PAGE_PAYLOAD.exec(plain)?.[1] ?? withoutLocale(plain.replace(HOME_PAYLOAD, '/'), request);
  return shorter === plain ? path : shorter;
}

function shorterPaths(path: string, request: NextRequest): string[] {
  const found: string[] = [];
  let last = path;
  while (found.length <= MAX_OTHER_PATHS) {
    const shorter = shorten(last, request);
    if (shorter === last) return found;
    found.push(shorter);
    last = shorter;
  }
  throw new GatehouseError('ambiguous_path');
}

/** The other pages and files that a path may reach, such as `/edit` for `/edit.rsc`. Throws if that is unclear. */
export function otherPaths(path: string, request: NextRequest): string[] {
  const spellings = [path, ...readingsOf(path).slice(1).map(encodePath)];
  const found = new Set(spellings.flatMap((spelling) => shorterPaths(spelling, request)));
  if (found.size > MAX_ODD_PATHS) throw new GatehouseError('ambiguous_path');
  return [...found];
}
