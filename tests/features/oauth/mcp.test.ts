import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { WebStandardStreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js';
import { decodeJwt } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { INTERNET } from '../../../lib/features/oauth/documents/network.js';
import { answerOf } from '../../support/oauth-provider.js';
import { openHost, sendJson } from './documents/host.js';
import { sharedProvider } from './shared-provider.js';

vi.mock('../../../lib/features/oauth/documents/network.js', () => ({ INTERNET: {} }));

const ACCESS = { scope: 'notes:read' };

async function answerMcp(request, user) {
  if (request.method !== 'POST') return new Response(null, { status: 405 });
  const server = new McpServer({ name: 'notes', version: '1.0.0' });
  server.registerTool('whoami', {}, () => ({ content: [{ type: 'text', text: user.username }] }));
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await server.connect(transport);
  return transport.handleRequest(request);
}

const site = sharedProvider({
  config: {
    rules: [
      { path: '/api/mcp', access: ACCESS },
      { path: '/api/guarded', access: 'public' },
    ],
    oauth: { dynamicRegistration: true },
  },
  serve: (request, auth) => auth.requireAccess(ACCESS, answerMcp)(request),
});

/** What an MCP host gives the SDK: a memory, and a way to open a browser. It knows nothing of the site. */
function hostOf(kept, clientMetadataUrl) {
  const redirectUrl = 'http://127.0.0.1:8976/callback';
  const keep = (name) => (value) => Object.assign(kept, { [name]: value });
  return {
    redirectUrl,
    clientMetadataUrl,
    clientMetadata: { client_name: 'Assistant', redirect_uris: [redirectUrl], token_endpoint_auth_method: 'none' },
    ...{ clientInformation: () => kept.client, saveClientInformation: keep('client') },
    ...{ tokens: () => kept.tokens, saveTokens: keep('tokens') },
    ...{ codeVerifier: () => kept.verifier, saveCodeVerifier: keep('verifier') },
    redirectToAuthorization: keep('opened'),
  };
}

/** Goes from a 401 to a tool call and through a refresh. Gives the id that the client went by. */
async function useTool(path, clientMetadataUrl = undefined) {
  const kept = {};
  const url = new URL(path, site.url);
  const transport = () => new StreamableHTTPClientTransport(url, { authProvider: hostOf(kept, clientMetadataUrl) });
  const client = new Client({ name: 'assistant', version: '1.0.0' });
  onTestFinished(() => client.close());

  const first = transport();
  await expect(client.connect(first)).rejects.toThrow(UnauthorizedError);
  await first.finishAuth(answerOf(await site.approve(kept.opened)).code);
  await client.connect(transport());
  const answer = { content: [{ type: 'text', text: 'Ada' }] };
  expect(await client.callTool({ name: 'whoami' })).toEqual(answer);
  expect(decodeJwt(kept.tokens.access_token)).toMatchObject({ aud: url.href, scope: 'notes:read' });

  const before = kept.tokens.refresh_token;
  site.wait(3600);
  expect(await client.callTool({ name: 'whoami' })).toEqual(answer);
  expect(kept.tokens.refresh_token).not.toBe(before);
  return kept.client.client_id;
}

test.each([
  ['the gate', '/api/mcp'],
  ['a guard', '/api/guarded'],
])("the SDK's client goes from the 401 of %s to a tool call, given only the URL, and refreshes", async (_, path) => {
  expect(await useTool(path)).toMatch(/^[\da-f]{32}$/);
});

test("the SDK's client does so by a metadata document, where it cannot register", async () => {
  const client_id = 'https://app.example/assistant.json';
  const host = await openHost();
  onTestFinished(host.close);
  Object.assign(INTERNET, host.network);
  host.answer = (_, reply) =>
    sendJson(reply, { client_id, client_name: 'Assistant', redirect_uris: ['http://127.0.0.1/callback'] });
  site.deploy({}, { oauth: { clientMetadataDocuments: { hosts: ['app.example'] } } });
  expect(await useTool('/api/mcp', client_id)).toBe(client_id);
  expect(host.requests).toHaveLength(1);
});
