import { PRIVATE_HEADERS } from '../../dist/core/http/headers.js';

const headers = { ...PRIVATE_HEADERS, 'x-middleware-next': '1' };

/** What a peer answers: the gate's own pass-through reply, built the way the gate builds it. */
export const reply = (admitted) => new Response(null, admitted ? { headers } : { status: 401 });
