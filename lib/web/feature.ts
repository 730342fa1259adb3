import type { Config } from '../core/config.js';
import type { Page } from './page.js';
import type { Route } from './route.js';

/** All that the server knows of a folder in lib/features. The gate's own paths and the rewrites follow from it. */
export interface Feature {
  routes?: Route[];
  pages?: Page[];
  /** Throws a TypeError for a bad setting of this feature's, as the functions start. */
  checkConfig?(config: Config): void;
}
