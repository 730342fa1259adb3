import { openRoute, type Route } from '../../web/route.js';
import { PAGE_SCRIPT } from './script.js';
import { STYLESHEET } from './stylesheet.js';

function asset(name: string, type: string, text: string): Route {
  const headers = {
    'content-type': `${type}; charset=utf-8`,
    'cache-control': 'public, max-age=3600',
    'x-content-type-options': 'nosniff',
  };
  return openRoute({
    method: 'GET',
    path: `/auth/assets/${name}`,
    summary: name,
    run: () => new Response(text, { headers }),
  });
}

export const stylesheet = asset('gatehouse.css', 'text/css', STYLESHEET);
export const script = asset('gatehouse.js', 'text/javascript', PAGE_SCRIPT);
