import { expect } from 'vitest';
import { DEVICE_GRANT } from '../../lib/features/oauth/clients.js';
import { digest } from '../../lib/services/store/digest.js';

const code_verifier = 'v'.repeat(43);
const clientIds = new WeakMap();

async function clientOf(site) {
  const grantTypes = ['authorization_code', 'refresh_token', DEVICE_GRANT];
  const client = { name: 'App', type: 'public', redirectUris: ['https://app.example/back'], grantTypes };
  if (!clientIds.has(site)) clientIds.set(site, (await (await site.admin('POST', '/clients', client)).json()).clientId);
  return clientIds.get(site);
}

/** The user's yes to a request, with the token that the consent form would carry. */
async function yesTo({ seeder, session }, request) {
  const note = { sessionId: session.sessionId, request: digest(request) };
  return { request, decision: 'allow', csrf: await seeder.services.tokens.signPayload('consent', note, 600) };
}

async function consent(scene) {
  const asked = { client_id: await clientOf(scene.site), response_type: 'code', scope: 'openid' };
  const query = new URLSearchParams({ ...asked, code_challenge: digest(code_verifier), code_challenge_method: 'S256' });
  const yes = await yesTo(scene, String(query));
  return { send: () => scene.site.post('/api/oauth/consent', yes, scene.session.headers) };
}

async function exchange({ site }, fields) {
  const client_id = await clientOf(site);
  return { send: () => site.post('/api/oauth/token', { client_id, ...fields }) };
}

async function exchangeCode(scene) {
  const back = await (await consent(scene)).send();
  const code = new URL(back.headers.get('location')).searchParams.get('code');
  return exchange(scene, { grant_type: 'authorization_code', code, code_verifier });
}

async function startDevice({ site }) {
  const client_id = await clientOf(site);
  return { send: () => site.post('/api/oauth/device', { client_id }) };
}

async function approveDevice(scene) {
  const { device_code, user_code } = await (await (await startDevice(scene)).send()).json();
  const yes = await yesTo(scene, user_code.replace('-', ''));
  return { device_code, send: () => scene.site.post('/api/oauth/device/decision', yes, scene.session.headers) };
}

/** The OAuth provider. flows.test.ts says what a flow is. */
export const OAUTH_FLOWS = {
  'OAuth consent': { status: 303, prepare: consent },
  'OAuth code exchange': { status: 200, spent: 400, prepare: exchangeCode },
  'OAuth refresh': {
    status: 200,
    spent: 400,
    async prepare(scene) {
      const refreshAfter = async (reply) =>
        exchange(scene, { grant_type: 'refresh_token', refresh_token: (await reply.json()).refresh_token });
      return {
        ...(await refreshAfter(await (await exchangeCode(scene)).send())),
        async check(first, second) {
          const next = await refreshAfter(first.ok ? first : second);
          expect((await next.send()).status).toBe(first.ok ? 400 : 200);
        },
      };
    },
  },
  'device start': { status: 200, prepare: startDevice },
  'device approval': { status: 200, spent: 400, prepare: approveDevice },
  'device code exchange': {
    status: 200,
    spent: 400,
    async prepare(scene) {
      const { device_code, send } = await approveDevice(scene);
      await send();
      return exchange(scene, { grant_type: DEVICE_GRANT, device_code });
    },
  },
};
