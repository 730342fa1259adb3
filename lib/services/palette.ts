import { type Colord, colord, extend, type Plugin } from 'colord';
import a11y from 'colord/plugins/a11y';
import names from 'colord/plugins/names';
import oklch from 'colord/plugins/oklch';
import { type Config, check } from '../core/config.js';
import { type Palette, type Scheme, type Shades, SURFACES, USUAL_PALETTE } from './colours.js';

extend([a11y, names, oklch] as unknown as Plugin[]);

/** WCAG AA asks 4.5 of text. The rest covers the library's rounding. @see https://www.w3.org/TR/WCAG22/#contrast-minimum */
const TEXT_CONTRAST = 4.6;

function shadesOf(accent: Colord, scheme: Scheme): Shades {
  const { page, card } = SURFACES[scheme];
  const { h, s } = accent.toHsl();
  const tint = colord({ h, s: s * (scheme === 'light' ? 0.8 : 0.3), l: scheme === 'light' ? 95 : 17 }).toHex();
  let link = accent;
  // It ends at black or white at the latest. Each step is rounded, since the rounded colour is what a browser gets.
  for (let step = 0.01; [page, card, tint].some((surface) => link.contrast(surface) < TEXT_CONTRAST); step += 0.01)
    link = colord((scheme === 'light' ? accent.darken(step) : accent.lighten(step)).toHex());
  // The better of these two has a contrast of 4.58 or more on any colour.
  const onAccent = accent.contrast('#ffffff') >= accent.contrast('#000000') ? '#ffffff' : '#000000';
  return { accent: accent.toHex(), onAccent, link: link.toHex(), tint };
}

const MAX_ACCENT_LENGTH = 64;

const parse = (text: string): Colord => colord(text.trim().toLowerCase());

/** Throws a TypeError for an accent that is no opaque colour. */
export function checkAccent({ theme }: Config): void {
  const accent = theme?.accent;
  if (accent === undefined) return;
  const colour = typeof accent === 'string' && accent.length <= MAX_ACCENT_LENGTH ? parse(accent) : undefined;
  check(
    colour?.isValid() && colour.alpha() === 1,
    `theme.accent must be an opaque CSS colour: a name, #rgb, #rrggbb, rgb(), hsl() or oklch(), of ${MAX_ACCENT_LENGTH} characters at most`,
  );
}

/** The site's colours. Nothing of the accent's text is in them, so it cannot carry CSS. */
export function paletteOf({ theme }: Config): Palette {
  if (!theme?.accent) return USUAL_PALETTE;
  const accent = colord(parse(theme.accent).toHex());
  return { light: shadesOf(accent, 'light'), dark: shadesOf(accent, 'dark') };
}
