import { expect, test } from 'vitest';
import { moderationPage } from '../../example/pages.js';
import { ROUTES } from '../../lib/server/features.js';
import { sharedProvider } from '../features/oauth/shared-provider.js';

const site = sharedProvider();

test('each page that needs a sign-in has a link to sign out', async () => {
  await site.changeAda({ role: 'admin' });
  const client = await site.addClient();
  const { verification_uri_complete } = await (await site.call('device', client)).json();
  const pages = ROUTES.filter(
    ({ method, path, who }) => method === 'GET' && path.startsWith('/auth/') && who !== 'anyone',
  );
  expect(pages.map(({ path }) => path)).toContain('/auth/account');
  const paths = pages.map(({ path }) => path.replace(':user', site.ada.id));
  for (const path of [...paths, '/auth/factor', site.authorizationPath(client), verification_uri_complete]) {
    expect(await (await site.visit(path)).text(), path).toContain('href="/auth/logout"');
  }
  expect(String(moderationPage([], 'editor'))).toContain('href="/auth/logout"');
});
