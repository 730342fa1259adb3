import type { Feature } from '../../web/feature.js';
import {
  createResetLink,
  createUser,
  deleteUser,
  endUserSessions,
  getUser,
  getUsers,
  resetUserFactors,
  unlockUser,
  updateUser,
} from './routes.js';

/** What administrators do to users. */
export const usersFeature: Feature = {
  routes: [
    getUsers,
    createUser,
    getUser,
    updateUser,
    deleteUser,
    unlockUser,
    createResetLink,
    endUserSessions,
    resetUserFactors,
  ],
};
