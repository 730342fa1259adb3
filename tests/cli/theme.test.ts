import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkDeployedTheme } from '../../lib/cli/doctor/theme.js';
import { visitorOf } from '../../lib/cli/doctor/visitor.js';
import { defineConfig } from '../../lib/core/config.js';
import { readOutput } from '../../lib/local/output/contents.js';
import { builtProject } from '../support/build-output.js';
import { createProject, READY_MADE } from '../support/project.js';
import { startSite } from '../support/site.js';
import { FILES, textAt } from './verify/site.js';

const { examine } = createRequire(import.meta.url)('../../dist/cli/verify/examine.js');
const theme = { logo: '/private/logo.svg', stylesheet: '/auth.css' };

test('doctor names a missing file, one that a rule closes, and an accent that is no colour', async () => {
  const project = createProject({ ...READY_MADE, 'public/private/logo.svg': '<svg/>' });
  async function doctor(config) {
    project.write({ 'auth.config.mjs': `export default ${JSON.stringify(config)};` });
    return (await project.run(['doctor'])).stdout;
  }
  expect((await doctor({ theme })).match(/^warning +theme.*?,.*?\./gm)).toEqual([
    'warning  theme.stylesheet is /auth.css, but the project has no such file.',
  ]);
  expect(await doctor({ theme, rules: [{ path: theme.logo, access: 'signed-in' }] })).toMatch(
    /logo.svg, but an exact rule/,
  );
  expect(await doctor({ theme: { accent: 'blurple' } })).toMatch(/^problem .*theme.accent must be/m);
});

test.each([
  ['app/private/[...slug]/page.tsx', 'app/[team]/page.jsx'],
  ['src/app/(site)/[team]/[name]/page.js', 'src/app/[locale]/[[...slug]]/page.mdx'],
])('in Next.js, doctor names the protected pages %s and %s behind the files', async (behindLogo, behindStyles) => {
  const app = behindLogo.replace(/app\/.*/, 'app');
  const others = ['page.tsx', '[a]/[b]/[c]/page.tsx', 'other/[...slug]/page.tsx', 'private/page.tsx'];
  const files = [behindLogo, behindStyles, ...others.map((name) => `${app}/${name}`)];
  const project = createProject({
    'package.json': JSON.stringify({ dependencies: { next: '16.5.2' } }),
    ...Object.fromEntries([...files, `public${theme.logo}`, `public${theme.stylesheet}`].map((file) => [file, ''])),
  });
  async function named(config) {
    project.write({ 'auth.config.mjs': `export default ${JSON.stringify(config)};` });
    return (await project.run(['doctor'])).stdout.match(/(?<=which )\S+(?= matches too)/g);
  }
  expect(await named({ theme })).toEqual([behindLogo, behindStyles]);
  expect(await named({ rules: [{ path: theme.stylesheet, access: 'public', file: true }] })).toEqual([behindStyles]);
  expect(await named({ theme, rules: [{ path: '/private/*', access: 'public' }] })).toEqual([behindStyles]);
});

test('doctor sees a catch-all answer in place of a deployed file', async () => {
  const serve = ({ url }) =>
    new Response('', { headers: { 'content-type': url.endsWith('.svg') ? 'image/svg+xml' : 'text/html' } });
  const site = await startSite({ config: { theme }, serve });
  const check = () => checkDeployedTheme(visitorOf(site.url), defineConfig({ theme }));
  expect(await check()).toMatchObject([
    { level: 'ok' },
    { level: 'problem', text: expect.stringContaining('catch-all') },
  ]);
  site.deploy({}, { theme: undefined });
  expect(textAt('warning', await check())).toMatch(/logo, gives 401.*stylesheet, gives 401/s);
});

test('verify lists a theme file as public, and finds the protected page that answers for a missing one', async () => {
  const config = { theme, rules: [{ path: '/private/*', access: 'signed-in' }] };
  const late = [{ src: '^/(.*)$', dest: '/private/index.html' }];
  const project = createProject(builtProject({ config, late, files: { ...FILES, 'private/logo.svg': '<svg/>' } }));
  const report = await examine(readOutput(join(project.root, '.vercel/output')), defineConfig(config));
  expect(report.public.files).toEqual([theme.logo]);
  expect(textAt('warning', report.findings)).toContain('/auth.css, but the build has no such file');
  expect(textAt('problem', report.findings)).toContain('/auth.css gives /private/index.html');
});
