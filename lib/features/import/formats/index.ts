import { auth0 } from './auth0.js';
import { authelia } from './authelia.js';
import { authJs } from './authjs.js';
import { betterAuth } from './better-auth.js';
import { clerk } from './clerk.js';
import { django } from './django.js';
import { emailList } from './email-list.js';
import { firebase } from './firebase.js';
import type { Format } from './format.js';
import { googleWorkspace } from './google-workspace.js';
import { htpasswd } from './htpasswd.js';
import { keycloak } from './keycloak.js';
import { microsoft365 } from './microsoft-365.js';
import { supabase } from './supabase.js';
import { wordPress } from './wordpress.js';

/** Other products' exports, in the order in which they are tried. A file that none recognises is read as hand-made. */
export const FORMATS: Format[] = [
  ...[clerk, auth0, supabase, firebase, betterAuth, authJs, keycloak, django, wordPress],
  ...[googleWorkspace, microsoft365, authelia, htpasswd, emailList],
];
