import { createGate } from 'gatehouse/gate';
import { createTestUsers, startTestStore } from 'gatehouse/testing';
import { afterAll, expect, test } from 'vitest';
import config from '../auth.config.js';

const store = await startTestStore();
afterAll(() => store.close());
Object.assign(process.env, store.env);

const { default: app } = await import('../src/index.js');
const users = createTestUsers(config);

test('the app knows who is calling', async () => {
  const headers = await users.headers({ username: 'ada' }, 'bearer');
  expect(await (await app.request('/me', { headers })).text()).toBe('Hello, ada');
});

test('the gate stops a stranger, and not a member', async () => {
  const gate = createGate(config);
  const url = `${store.env.AUTH_URL}/me`;
  expect((await gate(new Request(url))).status).toBe(401);
  expect((await gate(new Request(url, { headers: await users.headers() }))).status).toBe(200);
});
