import type { Feature } from '../../web/feature.js';
import { loginPage } from './pages.js';
import { login } from './routes.js';

/** Signing in with a password or the admin token. */
export const loginFeature: Feature = {
  routes: [login],
  pages: [loginPage],
};
