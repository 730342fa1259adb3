import type { Config } from '../config.js';

/** The headers that let a listed origin read a reply. With no origin listed there are none. */
export function corsHeaders(request: Request, { corsOrigins }: Config): Record<string, string> {
  if (corsOrigins.length === 0) return {};
  const origin = request.headers.get('origin') ?? '';
  if (!corsOrigins.includes(origin)) return { vary: 'Origin' };
  return { vary: 'Origin', 'access-control-allow-origin': origin, 'access-control-allow-credentials': 'true' };
}

/** Answers a listed origin's preflight, which never carries a credential. Gives null for any other request. */
export function preflight(request: Request, config: Config): Response | null {
  const method = request.method === 'OPTIONS' && request.headers.get('access-control-request-method');
  if (!method || !config.corsOrigins.includes(request.headers.get('origin') ?? '')) return null;
  const headers = {
    ...corsHeaders(request, config),
    'access-control-allow-methods': method,
    'access-control-allow-headers': request.headers.get('access-control-request-headers') ?? '',
    'access-control-max-age': '600',
  };
  return new Response(null, { status: 204, headers });
}
