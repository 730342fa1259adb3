import { resourceOf } from '../../core/rules/paths.js';
import { isOwnRoute } from '../../gate/own-routes.js';
import type { Destination } from '../../local/output/routing.js';
import { keyOf, type Probe, urlOf } from './probes.js';
import { ORIGIN, requestOf, type Stage } from './stage.js';

const AT_ONCE = 8;
/** Ends a chain of redirects in which each path is longer than the last. */
const MAX_GROWTH = 3;

/** A request that got as far as a file, a function or another host. */
export interface Reach extends Pick<Destination, 'entry' | 'sawMiddleware' | 'derivedPaths'> {
  probe: Probe;
  /** An error page, shown in place of what was asked for. */
  isError: boolean;
}

/** A request as a finding names it, with the file that it reaches if that has another name. */
export function describeReach({ probe: { path, method = 'GET', headers = {} }, entry }: Reach): string {
  const sent = Object.keys(headers).length > 0 ? ` with the header ${Object.keys(headers).join(', ')}` : '';
  const isOther = entry?.file && resourceOf(urlOf(entry.name)) !== resourceOf(path);
  return `${method === 'GET' ? '' : `${method} `}${path}${sent}${isOther ? `, which gives ${entry.name}` : ''}`;
}

/** What came of some requests. The rest were redirected, or found nothing. */
export interface Answers {
  asked: Probe[];
  reached: Reach[];
  refused: Probe[];
}

/** Routes each request through the middleware, and then those that it is redirected to. Throws if the middleware does. */
export async function ask({ site }: Stage, probes: Probe[], credential: Record<string, string> = {}): Promise<Answers> {
  const asked = new Map(probes.map((probe) => [keyOf(probe), probe]));
  const destinations = new Map<Probe, Reach | 'refused'>();
  const waiting = [...asked.values()];
  let next = 0;

  function follow(from: Probe, location: string): void {
    const url = new URL(location, ORIGIN + from.path);
    const probe = { ...from, path: url.pathname };
    const isNew = url.origin === ORIGIN && !isOwnRoute(url.pathname) && !asked.has(keyOf(probe));
    if (!isNew || asked.size >= MAX_GROWTH * probes.length) return;
    asked.set(keyOf(probe), probe);
    waiting.push(probe);
  }

  async function work(): Promise<void> {
    for (let probe = waiting[next]; probe; probe = waiting[next]) {
      next += 1;
      const destination = await site.trace(requestOf(probe, credential));
      const { entry, external, sawMiddleware, derivedPaths, reply } = destination;
      const [code, location] = [reply?.status ?? destination.status ?? 200, reply?.headers.get('location')];
      if (reply && code === 500) throw new Error(`It answers ${probe.path} with 500.`);
      const isRefusal = location ? location.includes('/auth/login') : code === 401 || code === 403;
      if (reply && sawMiddleware && isRefusal) destinations.set(probe, 'refused');
      else if (location) follow(probe, location);
      // Middleware that answers by itself may be serving the site.
      else if (entry || external || reply?.ok) {
        destinations.set(probe, { probe, entry, sawMiddleware, derivedPaths, isError: code >= 400 });
      }
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const reached = waiting.map((probe) => destinations.get(probe)).filter((found) => typeof found === 'object');
  return { asked: waiting, reached, refused: waiting.filter((probe) => destinations.get(probe) === 'refused') };
}
