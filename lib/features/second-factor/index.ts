import type { Feature } from '../../web/feature.js';
import { factorPage } from './pages.js';
import { finishWithFactor, renewRecoveryCodes } from './routes.js';

/** A sign-in's second step, step-up, enrolment and recovery codes. */
export const secondFactorFeature: Feature = {
  routes: [finishWithFactor, renewRecoveryCodes],
  pages: [factorPage],
};
