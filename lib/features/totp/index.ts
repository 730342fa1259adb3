import type { Feature } from '../../web/feature.js';
import { confirmTotp, removeTotp, startTotp } from './routes.js';

/** Adding and removing an authenticator app. */
export const totpFeature: Feature = {
  routes: [startTotp, confirmTotp, removeTotp],
};
