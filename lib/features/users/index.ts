import type { Feature } from '../../web/feature.js';
import {
  createResetLink,
  endUserSessions,
  resetUserFactors,
  secureUser,
  unlinkUserIdentity,
  unlockUser,
} from './routes/credentials.js';
import { createUser, deleteUser, getUser, getUsers, updateUser } from './routes/users.js';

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
    unlinkUserIdentity,
    secureUser,
  ],
};
