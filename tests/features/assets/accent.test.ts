import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { createGatehouse } from '../../../lib/server/index.js';
import { collectBackground } from '../../support/background.js';
import { startSmtp } from '../../support/mail.js';
import { startSite } from '../../support/site.js';

async function stylesheet(accent, query = '') {
  const request = new Request(`https://site.example/auth/assets/gatehouse.css${query}`);
  return (await createGatehouse({ theme: { accent } }, { env: {} }).fetch(request)).text();
}

/** The variables of the light scheme, and of the dark one. */
const schemesOf = (css) =>
  css
    .match(/:root \{.*--accent.*/g)
    .map((line) => Object.fromEntries([...line.matchAll(/--([\w-]+): (#\w{6})/g)].map((found) => found.slice(1))));

/** By WCAG's formula, and not by the library under test. */
function contrast(...colours) {
  const [low, high] = colours
    .map((hex) => {
      const linear = [...Buffer.from(hex.slice(1), 'hex')]
        .map((byte) => byte / 255)
        .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4));
      return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05;
    })
    .sort((a, b) => a - b);
  return high / low;
}

test('with any accent, text on it and links and focus rings in it keep AA contrast, light and dark', async () => {
  const colour = fc.uint8Array({ minLength: 3, maxLength: 3 }).map((bytes) => `#${Buffer.from(bytes).toString('hex')}`);
  const property = fc.asyncProperty(colour, async (accent) => {
    const schemes = schemesOf(await stylesheet(accent));
    expect(schemes.map((scheme) => scheme.accent)).toEqual([accent, accent]);
    for (const scheme of schemes) {
      const texts = ['link', 'ink', 'soft', 'bad'].flatMap((text) => ['page', 'card', 'tint'].map((on) => [text, on]));
      for (const [text, on] of [['on-accent', 'accent'], ...texts])
        expect(contrast(scheme[text], scheme[on]), `${text} on ${on}`).toBeGreaterThanOrEqual(4.5);
    }
  });
  const examples = ['#000000', '#ffffff', '#ffff00', '#0000ff', '#757575', '#767676', '#777777'].map((hex) => [hex]);
  await fc.assert(property, { seed: 1, numRuns: 500, examples });
});

test.each([
  ...['red', ' Red ', '#F00', '#ff0000ff', 'rgb(255, 0, 0)', 'rgb(100% 0% 0%)', 'RGBA(255,0,0,1)'],
  ...['hsl(0deg 100% 50%)', 'hsl(0, 100%, 50%)', 'oklch(62.8% 0.2577 29.23)', 'oklch(0.628 0.2577 29.23)'],
])('%j is red', async (accent) => {
  expect(schemesOf(await stylesheet(accent))[0].accent).toBe('#ff0000');
});

test('an accent cannot carry CSS, and one that is no opaque colour is refused', async () => {
  for (const accent of [
    'red; } body { display: none',
    'url(/x)',
    'var(--x)',
    '#12345',
    'red/**/',
    '',
    5,
    'a'.repeat(65),
    ...['blurple', 'transparent', 'constructor', '#ff000080', 'rgb(1)'],
  ])
    expect(() => createGatehouse({ theme: { accent } }), String(accent)).toThrow('theme.accent must be an opaque CSS');
  expect(await stylesheet(undefined, '?red')).toBe(await stylesheet(undefined));
});

test('mail has the logo, a button in the accent and the sentences of its text, with names as text', async () => {
  const [settle, smtp] = [collectBackground(), await startSmtp()];
  onTestFinished(smtp.close);
  const theme = { logo: '/logo.png', accent: 'yellow', stylesheet: '/auth.css' };
  const site = await startSite({ env: smtp.env, config: { theme, siteName: '<i>"A" & B</i>' } });
  await site.admin('POST', '/invitations', { email: 'kim@example.org', role: 'viewer' });
  await settle();
  const [{ text, html, headers }] = smtp.inbox;
  const paragraphs = text.trim().split('\n\n');
  const [link] = /^http.*/m.exec(text);
  expect(headers.find(({ key }) => key === 'content-type').value).toMatch(/^multipart\/alternative/);
  expect(html).toContain(`<img src="${site.url}/logo.png"`);
  expect(html).toContain('&lt;i&gt;&quot;A&quot; &amp; B&lt;/i&gt;');
  expect(html).not.toMatch(/<i>|auth\.css|<style|<script/);
  expect(/<a href="([^"]+)" style="[^"]*background:#ffff00;color:#000000[^>]*>([^<]+)/.exec(html).slice(1)).toEqual([
    link,
    'Create your account',
  ]);
  expect(paragraphs).toHaveLength(3);
  for (const paragraph of paragraphs) expect(html).toContain(`>${paragraph}<`);
});
