import { afterAll, beforeAll, beforeEach } from 'vitest';
import { openProvider } from '../../support/oauth-provider.js';

/** One provider for a whole file. Each test finds it with the first settings, and with Ada signed in. */
export function sharedProvider(options = {}) {
  const site = {};
  beforeAll(async () => {
    Object.assign(site, await openProvider(options));
  });
  beforeEach(async () => {
    site.deploy();
    if ((await site.status('/api/me', site.cookies)) !== 200) Object.assign(site.cookies, await site.signIn());
  });
  afterAll(() => site.close());
  return site;
}
