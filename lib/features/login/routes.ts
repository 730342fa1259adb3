import * as z from 'zod';
import { typedCode } from '../../accounts/sign-in/codes.js';
import { checkAdminToken, checkPassword } from '../../accounts/sign-in/passwords.js';
import { signIn, signInAsAdminToken, signInFields, signInReply } from '../../accounts/sign-in/sign-in.js';
import { typedName, typedPassword } from '../../accounts/users/schemas.js';
import { visitorError } from '../../core/catalogue/visitor-errors.js';
import { GatehouseError } from '../../core/errors.js';
import { openRoute } from '../../web/route.js';
import { showLoginAgain } from './pages.js';

export const login = openRoute({
  method: 'POST',
  path: '/api/login',
  summary: 'Sign in with a password or the admin token',
  input: () =>
    z.object({
      username: typedName.optional(),
      password: z.literal('').or(typedPassword).optional(),
      token: z.string().optional(),
      code: typedCode.optional(),
      ...signInFields,
    }),
  output: signInReply,
  refuse: showLoginAgain,
  async run(call, { username, password, token, ...options }) {
    if (username && password && !token) {
      const account = await checkPassword(call, username, password);
      if (account) return signIn(call, account, { ...options, method: 'password', began: 'password' });
    } else if (token && !password) {
      if (await checkAdminToken(call, token)) return signInAsAdminToken(call, options);
    } else {
      throw visitorError('invalid_request', 'login.incomplete');
    }
    throw new GatehouseError('invalid_credentials');
  },
});
