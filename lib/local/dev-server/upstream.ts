import { basename } from 'node:path';
import { dataDirOf } from '../data-dir.js';
import { forward } from '../forward.js';

/** The dev server behind the gate. */
export interface Upstream {
  /** Undefined until it answers. */
  port: number | undefined;
  /** The folders whose files it hands out, if it runs on Vite. */
  viteRoots: string[];
  /** The name of its executable, if it is a framework's. */
  program: string | undefined;
}

/** A reply must come whole and as text, so that the modules that it names can be read from it. */
const DROPPED = ['accept-encoding', 'if-none-match', 'if-modified-since'];

/** A dev server hands out any file in the project, which the secrets and the data folder are part of. */
function namesSecrets(pathname: string): boolean {
  const dataDir = basename(dataDirOf(process.env)).toLowerCase();
  try {
    const names = decodeURIComponent(pathname).toLowerCase().split(/[/\\]/);
    return names.some((name) => name === dataDir || /^\.env($|\.)/.test(name));
  } catch {
    return true;
  }
}

/** Asks the dev server under the visitor's host, which is the origin that routes inside it must see. */
export async function askUpstream({ port }: Upstream, request: Request, target: URL): Promise<Response> {
  const { host, pathname, search } = target;
  if (port === undefined) return new Response('Starting', { status: 503, headers: { 'retry-after': '1' } });
  if (namesSecrets(pathname)) return new Response('Not found', { status: 404 });
  const kept = [...request.headers].filter(([name]) => !DROPPED.includes(name));
  const headers = { ...Object.fromEntries(kept), host, 'x-forwarded-host': host };
  // By name, because a dev server may have bound either 127.0.0.1 or ::1.
  return forward(request, new URL(`http://localhost:${port}${pathname}${search}`), { headers }).catch(
    () => new Response(`No dev server answers on port ${port}.`, { status: 502 }),
  );
}
