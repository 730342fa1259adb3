import { type Colord, colord, extend, type Plugin } from 'colord';
import a11y from 'colord/plugins/a11y';
import names from 'colord/plugins/names';
import oklch from 'colord/plugins/oklch';
import { type Palette, type Scheme, type Shades, SURFACES } from './colours.js';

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

/** Null for what is no opaque colour. Nothing of the text is in the result, so it cannot carry CSS. */
export function paletteOf(text: string): Palette | null {
  const parsed = colord(text.trim().toLowerCase());
  if (!parsed.isValid() || parsed.alpha() < 1) return null;
  const accent = colord(parsed.toHex());
  return { light: shadesOf(accent, 'light'), dark: shadesOf(accent, 'dark') };
}
