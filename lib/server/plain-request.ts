import { unmaskContentType } from '../core/http/content-type.js';

/** Below this, the path names another resource, whose trailing slash is part of its name. */
const RESOURCE_METADATA = '/.well-known/oauth-protected-resource/';

/** A request as the routes expect it: without the slash that `trailingSlash` adds, and with its real content type. */
export function plainRequest(request: Request): Request {
  const url = new URL(request.url);
  const isSlashed = /[^/]\/$/.test(url.pathname) && !url.pathname.startsWith(RESOURCE_METADATA);
  const type = unmaskContentType(request.headers.get('content-type'));
  if (!isSlashed && type === null) return request;
  if (isSlashed) url.pathname = url.pathname.slice(0, -1);
  const headers = new Headers([...request.headers]);
  if (type) headers.set('content-type', type);
  if (type === '') headers.delete('content-type');
  const init = { method: request.method, headers, body: request.body, duplex: 'half' };
  return new Request(url, init);
}
