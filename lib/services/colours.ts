/** The backgrounds of Gatehouse's pages. */
export const SURFACES = {
  light: { page: '#f4f5f7', card: '#ffffff' },
  dark: { page: '#11151c', card: '#1b212c' },
};

/** Light or dark. */
export type Scheme = keyof typeof SURFACES;

/** The colours that follow from an accent, each as `#rrggbb`. */
export interface Shades {
  /** As given: the fill of a button. */
  accent: string;
  /** Text on that fill. */
  onAccent: string;
  /** The accent, made as much darker or lighter as it takes to be read on every background. */
  link: string;
  /** The background of a notice. */
  tint: string;
}

/** An accent's shades, light and dark. */
export type Palette = Record<Scheme, Shades>;

/** For a site with no accent. */
export const USUAL_PALETTE: Palette = {
  light: { accent: '#2450c8', onAccent: '#ffffff', link: '#2450c8', tint: '#edf1fd' },
  dark: { accent: '#9db7ff', onAccent: '#1b212c', link: '#9db7ff', tint: '#222d45' },
};
