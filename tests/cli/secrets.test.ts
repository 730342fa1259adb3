import { parse } from 'dotenv';
import { expect, test } from 'vitest';
import { generateSigningKey } from '../../lib/services/secrets.js';
import { createProject } from '../support/project.js';
import { ADMIN_TOKEN, bearer, cookiesOf, SECRETS, startSite } from '../support/site.js';

test('generated secrets run a site, and the admin token stays off stdout', async () => {
  const { stdout, stderr } = await createProject().run(['secrets']);
  const token = stderr.trim().split(' ').at(-1);
  expect(stdout).not.toContain(token);
  const site = await startSite();
  site.deploy(parse(stdout));
  expect(await site.status('/api/me', bearer(token))).toBe(200);
  expect(await site.status('/api/me', bearer(ADMIN_TOKEN))).toBe(401);
});

test.each([
  ['AUTH_SECRET', ['rotate'], async (site) => cookiesOf(await site.login())],
  ['AUTH_SIGNING_KEY', ['stage', 'promote'], async (site) => bearer((await site.tokens()).access_token)],
])('%s goes through %j with nobody signed out, and retire ends the old entry', async (name, steps, signIn) => {
  const site = await startSite();
  const project = createProject({ 'prod.env': `${name}="${SECRETS[name]}"` });
  async function take(step) {
    const { stdout } = await project.run(['secrets', step, name, '--env-file', 'prod.env']);
    project.write({ 'prod.env': stdout });
    site.deploy(parse(stdout));
  }
  const earlier = await signIn(site);
  for (const step of steps) {
    await take(step);
    expect(await site.status('/private', earlier)).toBe(200);
  }
  const later = await signIn(site);
  await take('retire');
  expect([await site.status('/private', earlier), await site.status('/private', later)]).toEqual([401, 200]);
});

test('--raw and --json print a value for another program', async () => {
  const project = createProject();
  expect((await project.run(['secrets', 'generate', 'AUTH_SECRET', '--raw'])).stdout).toMatch(/^[\w-]{43}$/);
  const { stdout } = await project.run(['secrets', 'rotate', 'AUTH_SECRET', '--json'], { env: SECRETS });
  expect(JSON.parse(stdout).AUTH_SECRET.split(',')[1]).toBe(SECRETS.AUTH_SECRET);
});

test.each([
  [['rotate', 'AUTH_SECRET'], {}, 'AUTH_SECRET is not set'],
  [['retire', 'AUTH_SECRET'], SECRETS, 'only one entry'],
  [['rotate', 'AUTH_SIGNING_KEY'], { AUTH_SIGNING_KEY: Array(3).fill(generateSigningKey()).join() }, 'limit of 5 KB'],
  [['rotate', 'ADMIN_TOKEN_HASH'], SECRETS, 'Allowed choices'],
  [['generate', '--raw'], {}, 'name the variable'],
  [['hash', ADMIN_TOKEN.replace(/^-/, 'a')], {}, 'shell history'],
])('refusal %#', async (args, env, message) => {
  const { status, stdout, stderr } = await createProject().run(['secrets', ...args], { env });
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toContain(message);
  expect(stderr).not.toContain(ADMIN_TOKEN.slice(1));
});
