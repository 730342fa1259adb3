import type { Format } from './format.js';

/** Other products' exports, in the order in which they are tried. A file that none recognises is read as hand-made. */
export const FORMATS: Format[] = [];
