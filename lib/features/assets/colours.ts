import { type Palette, type Shades, SURFACES } from '../../services/colours.js';

function variables({ page, card, accent, onAccent, link, tint }: Shades & typeof SURFACES.light): string {
  return `--page: ${page}; --card: ${card}; --accent: ${accent}; --on-accent: ${onAccent}; --link: ${link}; --tint: ${tint};`;
}

/** The stylesheet's colours, light and dark. */
export function coloursOf({ light, dark }: Palette): string {
  return `:root { color-scheme: light dark; ${variables({ ...SURFACES.light, ...light })} --ink: #1b2230; --soft: #525c6e; --line: #828b9a; --rule: #dfe3e9; --bad: #b3261e; }
@media (prefers-color-scheme: dark) {
  :root { ${variables({ ...SURFACES.dark, ...dark })} --ink: #e7eaf0; --soft: #aab3c2; --rule: #323b4a; --bad: #ffb4ab; }
}`;
}
