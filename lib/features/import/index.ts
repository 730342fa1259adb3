import type { Feature } from '../../web/feature.js';
import { importRoute } from './routes.js';

/** Importing users from a file. */
export const importFeature: Feature = {
  routes: [importRoute],
};
