import { createTestUsers, startTestStore } from 'gatehouse/testing';
import { afterAll, expect, test } from 'vitest';
import config from '../auth.config.js';

const store = await startTestStore();
afterAll(() => store.close());
Object.assign(process.env, store.env);

const { default: app } = await import('../src/index.js');
const users = createTestUsers(config);

test('a script needs a token', async () => {
  const headers = await users.headers({ username: 'ada' }, 'bearer');
  expect(await (await app.request('/me', { headers })).text()).toBe('Hello, ada');
  expect((await app.request('/me')).status).toBe(401);
});
