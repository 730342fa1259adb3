interface NextProject {
  typescript: boolean;
  sourceDir: '' | 'src/';
  nextMajor: number;
}

/** Catch-all routes under these cover all of Gatehouse's own, and yield to any route that the app has there. */
const ROUTE_FOLDERS = ['api', 'auth', '.well-known'];

const ROUTE = `import { auth } from '../../../auth';

export const { GET, POST, PATCH, DELETE, OPTIONS } = auth.handlers;
`;

const ACTIONS = `'use server';

import { auth } from '../../auth';

export const login = auth.actions.login;
export const register = auth.actions.register;
export const logout = auth.actions.logout;
`;

/** The files that put Gatehouse into a Next.js app, by path from its root. They expect auth.config and auth.server beside package.json. */
export function nextFiles({ typescript, sourceDir, nextMajor }: NextProject): Record<string, string> {
  const importConfig = `import authConfig from '${sourceDir ? '..' : '.'}/auth.config';`;
  const files = {
    [nextMajor >= 16 ? 'proxy' : 'middleware']: `import { createNextGate } from 'gatehouse/next';
${importConfig}

// Add no matcher: a path that it leaves out is open to anyone.
export default createNextGate(authConfig);
`,
    auth: `import { createNextAuth } from 'gatehouse/next';
${importConfig}
import authOptions from '${sourceDir ? '..' : '.'}/auth.server';

export const auth = createNextAuth(authConfig, authOptions);
`,
    'app/auth/actions': ACTIONS,
    ...Object.fromEntries(ROUTE_FOLDERS.map((folder) => [`app/${folder}/[...gatehouse]/route`, ROUTE])),
  };
  const extension = typescript ? 'ts' : 'js';
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [`${sourceDir}${name}.${extension}`, text]));
}
