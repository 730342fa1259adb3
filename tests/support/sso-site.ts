import { onTestFinished } from 'vitest';
import { collectBackground } from './background.js';
import { startSite } from './site.js';
import { continueWith, startOpenIdProvider, throughProvider, withProviders } from './sso-providers.js';
import { ROOMY } from './visitor.js';

export const person = (email) => ({ sub: email, email, email_verified: true });
export const LEAD = person('lead@example.com');

/** A site with mail, and a provider whose list admits the lead as an administrator. */
export async function startSsoSite(settings = {}) {
  const finishBackground = collectBackground();
  const site = await startSite({ mail: true, config: { rateLimits: ROOMY } });
  const provider = await startOpenIdProvider(site.url, settings);
  onTestFinished(provider.close);
  const admit = (list) =>
    site.deploy(
      ...withProviders(...['acme', 'google', 'microsoft'].map((id) => ({ id, issuer: provider.url, admit: list }))),
    );
  admit([{ email: LEAD.email, role: 'admin' }]);
  return {
    site,
    provider,
    admit,
    enter: (who, options = {}) => continueWith(site, provider, who, options),
    async link(visitor, who) {
      const { url } = await (await visitor.post('/api/account/identities', { provider: 'acme' })).json();
      return visitor.open(await throughProvider(site, provider, who, url));
    },
    /** The mail that was sent since the last call. */
    async mail() {
      await finishBackground();
      return site.outbox.splice(0);
    },
  };
}
