import type { Config } from '../../core/config.js';
import { ACCENT_PROBLEM } from '../../core/theme.js';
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

/** An accent that only looks like a colour must not take the styles from the sign-in page, so it is left out. */
function stylesFor({ theme }: Config): string {
  const palette = theme?.accent ? paletteOf(theme.accent) : null;
  const problem = theme?.accent && !palette ? `/* In the Gatehouse config, ${ACCENT_PROBLEM}. */\n` : '';
  return problem + coloursOf(palette) + STYLESHEET;
}

export const stylesheet = asset('gatehouse.css', 'text/css', stylesFor);
export const script = asset('gatehouse.js', 'text/javascript', () => PAGE_SCRIPT);
