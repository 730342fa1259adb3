import type { Config } from '../../core/config.js';
import { paletteOf } from '../../services/palette.js';
import { openRoute, type Route } from '../../web/route.js';
import { coloursOf } from './colours.js';
import { PAGE_SCRIPT } from './script.js';
import { STYLESHEET } from './stylesheet.js';

function asset(name: string, type: string, textFor: (config: Config) => string): Route {
  const headers = {
    'content-type': `${type}; charset=utf-8`,
    'cache-control': 'public, max-age=3600',
    'x-content-type-options': 'nosniff',
  };
  return openRoute({
    method: 'GET',
    path: `/auth/assets/${name}`,
    summary: name,
    run: ({ config }) => new Response(textFor(config), { headers }),
  });
}

export const stylesheet = asset('gatehouse.css', 'text/css', (config) => coloursOf(paletteOf(config)) + STYLESHEET);
export const script = asset('gatehouse.js', 'text/javascript', () => PAGE_SCRIPT);
