import { createRequire } from 'node:module';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../lib/local/listen.js';
import { deliver } from '../../lib/services/mail-delivery/deliver.js';
import { mailByVariables } from '../../lib/services/mail-delivery/index.js';
import { readMailSettings } from '../../lib/services/mail-delivery/settings.js';
import { sendBySmtp } from '../../lib/services/mail-delivery/smtp.js';
import { collectBackground } from '../support/background.js';
import { startSmtp } from '../support/mail.js';
import { createProject, READY_MADE, toEnvFile } from '../support/project.js';
import { startSite } from '../support/site.js';

const MAIL = { kind: 'notice', to: 'kim@example.org', subject: 'Hello', text: 'Hello', link: 'https://example.com' };
const AUTH_MAIL_FROM = 'login@example.com';
const emailCode = { admit: [{ domain: 'example.org', role: 'viewer' }] };
const causeOf = (sending) => sending.then(() => 'sent').catch(({ detail }) => detail);

async function smtpServer() {
  const smtp = await startSmtp();
  onTestFinished(smtp.close);
  return smtp;
}

test('the bundle sends a plain and an HTML part by SMTP, a hook wins, and a failure logs no secret', async () => {
  const [settle, smtp] = [collectBackground(), await smtpServer()];
  const site = await startSite({ env: smtp.env, mail: true, config: { emailCode } });
  await site.post('/api/login/email', { email: MAIL.to });
  await settle();
  expect([site.outbox.length, smtp.inbox.length]).toEqual([1, 0]);

  const { createGatehouse } = createRequire(import.meta.url)('../../dist/server/index.js');
  const logs = [];
  async function ask(email, changed = {}) {
    const options = { env: { ...site.variables, ...changed }, log: (...entry) => logs.push(entry) };
    const request = new Request(`${site.url}/api/login/email`, { method: 'POST', body: JSON.stringify({ email }) });
    await createGatehouse({ emailCode, siteName: 'Büro <b>' }, options).fetch(request);
    await settle();
  }
  await ask(MAIL.to);
  const [{ recipients, from, subject, text, html }] = smtp.inbox;
  expect([recipients, from]).toEqual([[MAIL.to], { name: 'Example, Inc.', address: AUTH_MAIL_FROM }]);
  expect(subject).toBe('Your sign-in code for Büro <b>');
  expect(html).toContain(`>${/^\d{8}$/m.exec(text)[0]}<`);
  expect(html).toContain('Büro &lt;b&gt;');

  await ask('refused@example.org');
  await ask('team:kim@example.org');
  await ask(MAIL.to, { AUTH_SMTP_URL: `smtp://site:hunter2@127.0.0.1:${smtp.port}` });
  expect(smtp.inbox).toHaveLength(1);
  expect(logs).toEqual(
    [
      'The SMTP server refused the sender or the recipient (550).',
      'The recipient is not a plain e-mail address.',
      'The SMTP server refused the user name or the password (535).',
    ].map((detail) => ['mail_failed', { kind: 'code', detail }]),
  );
});

test('off loopback TLS is required, and a server without it gets neither the password nor the mail', async () => {
  const read = (AUTH_SMTP_URL) => readMailSettings({ AUTH_MAIL_FROM, AUTH_SMTP_URL }).smtp;
  expect(read('smtp://localhost.example.com')).toMatchObject({ tls: 'starttls', port: 587 });
  expect(read(' "SMTPS://mail.example.com/" ')).toMatchObject({ tls: 'implicit', port: 465 });
  expect(read('smtp://[::1]:25')).toMatchObject({ tls: 'none', host: '::1' });

  const smtp = await smtpServer();
  const message = { ...MAIL, from: { name: '', address: AUTH_MAIL_FROM }, html: '' };
  for (const tls of ['starttls', 'implicit'])
    expect(await causeOf(sendBySmtp({ ...read(smtp.env.AUTH_SMTP_URL), tls }, message))).toMatch(/TLS|certificate/);
  expect([smtp.logins, smtp.inbox]).toEqual([[], []]);
});

test("Resend's API gets both parts and the key, and a refusal is told by its status alone", async () => {
  const seen = [];
  const resend = await listen(0, async (request, reply) => {
    seen.push({ url: request.url, body: await json(request) });
    reply.writeHead(request.headers.authorization === 'Bearer re_right' ? 200 : 401).end('{"message":"re_wrong"}');
  });
  onTestFinished(resend.close);
  const env = { AUTH_MAIL_FROM: 'Example, Inc. <login@example.com>', RESEND_BASE_URL: resend.url };
  await mailByVariables({ ...env, RESEND_API_KEY: 're_right' })({ ...MAIL, html: '<p>Hello</p>' });
  const parts = { subject: 'Hello', text: 'Hello', html: '<p>Hello</p>' };
  expect(seen).toEqual([
    { url: '/emails', body: { from: '"Example, Inc." <login@example.com>', to: [MAIL.to], ...parts } },
  ]);
  expect(await causeOf(deliver({ ...env, RESEND_API_KEY: 're_wrong' }, MAIL))).toBe('Resend answered 401.');
  expect(mailByVariables({ RESEND_API_KEY: 're_of_the_site' })).toBeUndefined();
});

test.each([
  ['AUTH_MAIL_FROM', 'Example'],
  ['AUTH_MAIL_FROM', 'A\r\nBcc: b <a@example.com>'],
  ['AUTH_SMTP_URL', 'mail.example.com:587'],
  ['AUTH_SMTP_URL', 'smtp://a:hunter2@mail.example.com?ignoreTLS=true'],
  ['AUTH_SMTP_URL', 'smtp://a:hunter2%@mail.example.com'],
  ['RESEND_API_KEY', 'hunter2\nmore'],
  ['RESEND_BASE_URL', 'http://example.com'],
])('%s=%j is refused by name', (name, value) => {
  const reading = () => readMailSettings({ AUTH_MAIL_FROM, RESEND_API_KEY: 'key', [name]: value });
  expect(reading).toThrow(expect.objectContaining({ detail: expect.stringMatching(`^${name} (?!.*hunter2)`) }));
});

test('doctor sends a test mail, and fails a deployment that has emailCode and no mail', async () => {
  const [smtp, site] = [await smtpServer(), await startSite()];
  const project = createProject({
    ...READY_MADE,
    'auth.config.mjs': `export default ${JSON.stringify({ emailCode })};`,
    '.env.none': toEnvFile(site.variables),
    '.env.mail': toEnvFile({ ...site.variables, ...smtp.env }),
  });
  const doctor = async (...args) => (await project.run(['doctor', '--env-file', ...args])).stdout;
  expect(await doctor('.env.none')).toMatch(/^problem +The config has emailCode, but no mail/m);
  expect(await doctor('.env.mail', '--send-mail', MAIL.to)).toMatch(/^ok +The mail service took a test mail/m);
  expect(smtp.inbox.map(({ recipients }) => recipients)).toEqual([[MAIL.to]]);
  project.write({
    'api/auth.js': "import { createGatehouse } from 'gatehouse/server';\ncreateGatehouse({}, { sendMail });",
  });
  expect(await doctor('.env.none')).toMatch(/^note +emailCode relies on the sendMail hook in api.auth\.js/m);
});
