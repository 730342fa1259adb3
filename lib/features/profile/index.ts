import type { Feature } from '../../web/feature.js';
import { accountPage } from './pages.js';
import { changeEmail, changeName, changePassword, deleteOwnAccount, exportAccount, getAccount } from './routes.js';

/** A user's own name, password, e-mail and data, and the page that gathers all that their account holds. */
export const profileFeature: Feature = {
  routes: [getAccount, changeName, changePassword, changeEmail, exportAccount, deleteOwnAccount],
  pages: [accountPage],
};
