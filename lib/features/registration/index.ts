import type { Feature } from '../../web/feature.js';
import { registerPage } from './pages.js';
import { register } from './routes.js';

/** Creating your own account, freely or by invitation. */
export const registrationFeature: Feature = {
  routes: [register],
  pages: [registerPage],
};
