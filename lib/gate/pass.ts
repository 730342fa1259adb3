/** Headers that a site might take for proof of who is calling. */
export const IDENTITY_HEADER = /^x-(gatehouse|user|auth)[-_]/;

/**
 * Builds the reply that lets a request go on, with these reply headers and without any identity header that came with
 * it. It is what `next` of @vercel/functions gives, which tests/gate/pass.test.ts checks. That package is CommonJS,
 * and would add half a kilobyte to the gate. A `contentType` replaces the request's.
 */
export function createPass(replyHeaders: Record<string, string>): (request: Request, contentType?: string) => Response {
  const usual = { headers: { ...replyHeaders, 'x-middleware-next': '1' } };
  return (request, contentType) => {
    const reply = new Response(null, usual);
    const forged = [...request.headers.keys()].filter((name) => IDENTITY_HEADER.test(name));
    if (forged.length === 0 && !contentType) return reply;
    const kept = new Headers(request.headers);
    for (const name of forged) kept.delete(name);
    if (contentType) kept.set('content-type', contentType);
    // If the forged headers were the only ones, the list would be empty, and Vercel would then change nothing.
    kept.set('host', new URL(request.url).host);
    for (const [name, value] of kept) reply.headers.set(`x-middleware-request-${name}`, value);
    reply.headers.set('x-middleware-override-headers', [...kept.keys()].join());
    return reply;
  };
}
