import type { Feature } from '../../web/feature.js';
import { script, stylesheet } from './routes.js';

/** The stylesheet and the script of Gatehouse's pages. */
export const assetsFeature: Feature = {
  routes: [stylesheet, script],
};
