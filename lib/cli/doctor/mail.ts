import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readVariable } from '../../core/settings.js';
import { explain } from '../../local/explain.js';
import { readCode } from '../../local/source-code.js';
import type { Services } from '../../services/index.js';
import { deliver } from '../../services/mail-delivery/deliver.js';
import { readMailSettings } from '../../services/mail-delivery/settings.js';
import { OPTIONS_NAME } from '../entry-files/options.js';
import { type Finding, note, ok, problem, warning } from '../findings.js';

const SET_UP = 'Set AUTH_MAIL_FROM, with AUTH_SMTP_URL or RESEND_API_KEY.';
const SOURCE_FOLDERS = ['api', 'app', 'lib', 'server', 'src'];

/** A source file that seems to pass a hook. Only running the site could tell for sure. */
function findHook(): string | undefined {
  const below = (folder: string): string[] =>
    readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name));
  return [...readdirSync('.'), ...SOURCE_FOLDERS.filter((folder) => existsSync(folder)).flatMap(below)]
    .filter((file) => /\.[cm]?[jt]sx?$/.test(file) && !file.includes('node_modules') && statSync(file).isFile())
    .find((file) => {
      const code = readCode(file);
      return /\bsendMail\b/.test(code) && (file.startsWith(`${OPTIONS_NAME}.`) || /from ['"]gatehouse\//.test(code));
    });
}

function checkWithoutVariables(isDeployed: true | undefined): Finding {
  const hook = findHook();
  if (hook) return note(`emailCode relies on the sendMail hook in ${hook}.`);
  const fix = `${SET_UP} Or pass a sendMail hook.`;
  return isDeployed
    ? problem('The config has emailCode, but no mail is set up, so no code can be sent.', fix)
    : warning('The config has emailCode, but no mail is set up here. Only the local server prints codes instead.', fix);
}

async function sendTest({ env, config, settings }: Services, to: string): Promise<Finding> {
  const link = settings.origin;
  const text = `gatehouse doctor sent this to test the mail of this site:\n\n${link}`;
  try {
    await deliver(env, { kind: 'notice', to, subject: `A test mail from ${config.siteName}`, text, link });
    return ok(`The mail service took a test mail for ${to}. Look for it there, and in the spam folder.`);
  } catch (error) {
    const fix = 'Check the mail variables, and that the service lets AUTH_MAIL_FROM send.';
    return problem(`The test mail was not sent. ${explain(error)}`, fix);
  }
}

/** Checks the mail variables and that `emailCode` has mail. With `testTo`, it sends one there. */
export async function checkMail(
  services: Services,
  isDeployed: true | undefined,
  testTo: string | undefined,
): Promise<Finding[]> {
  const { env, config } = services;
  const isMeant = testTo !== undefined || readVariable(env, 'AUTH_MAIL_FROM') || readVariable(env, 'AUTH_SMTP_URL');
  if (!isMeant) return config.emailCode ? [checkWithoutVariables(isDeployed)] : [];
  try {
    const settings = readMailSettings(env);
    const valid = ok(`Mail goes from ${settings.from.address} by ${'smtp' in settings ? 'SMTP' : 'Resend'}.`);
    return testTo === undefined ? [valid] : [valid, await sendTest(services, testTo.trim())];
  } catch (error) {
    return [problem(explain(error), SET_UP)];
  }
}
