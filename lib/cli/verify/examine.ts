import type { Config } from '../../core/config.js';
import { adminRole, denial } from '../../core/rules/access.js';
import { explain } from '../../local/explain.js';
import type { Output } from '../../local/output/contents.js';
import { lookUp } from '../../local/output/routing.js';
import { checkThemeFiles } from '../doctor/theme.js';
import { FUNCTION_PATH } from '../entry-files/files.js';
import { problem } from '../findings.js';
import { ANYTHING } from '../samples.js';
import { findAliasesForUsers, findFallbacks, findPayloads } from './aliases.js';
import { ask } from './ask.js';
import { SUPPLY, withLog } from './causes.js';
import { checkCredentials } from './credentials.js';
import { checkCrons } from './crons.js';
import { judgeStranger } from './exposure.js';
import { checkOwnRoutes } from './own-routes.js';
import { listProbes, type Probe } from './probes.js';
import { listPublic } from './public-paths.js';
import { about, type BuildReport, count, failed, type PathFinding } from './report.js';
import { checkShadows } from './shadows.js';
import { checkSharedFiles } from './shared-files.js';
import { checkSignIn } from './sign-in.js';
import { openStage, type Stage } from './stage.js';

const SECRET_FILE = /\/\.env(\.[\w.]+)?(?<!example|sample)$|\/\.gatehouse\//;

function checkSecrets({ entries }: Output): PathFinding[] {
  const published = [...entries.keys()].filter((path) => SECRET_FILE.test(path));
  const fix = 'Move the site into public/, and build again. If this build was deployed, replace those secrets.';
  return about(published, problem('The build publishes files that hold secrets:', fix));
}

/** A protected path that an admin's cookie opens: a file if there is one, so that the site's own code need not run. */
function pickProtected({ config, policy, site }: Stage, refused: Probe[]): string | undefined {
  const admin = { role: adminRole(config), mfa: true, scopes: null };
  const paths = refused
    .filter((probe) => {
      const required =
        probe.method || Object.keys(probe.headers ?? {}).length > 0 ? [] : policy.requires(probe, 'cookie');
      return required.length > 0 && required.every((access) => !denial(config, admin, access));
    })
    .map(({ path }) => path)
    .sort();
  return (
    paths.find((path) => lookUp(site.output, path)?.file) ?? paths.find((path) => path.endsWith(ANYTHING)) ?? paths[0]
  );
}

function listLimits({ rules }: Config, { phases, entries }: Output, leftOut: number): string[] {
  const routes = Object.values(phases).flat();
  const unread = routes.filter(
    ({ has = [], missing = [], locale, transforms = [] }) =>
      locale ||
      [...has, ...missing].some(({ value }) => typeof value === 'object') ||
      transforms.some(({ type }) => type === 'request.path'),
  );
  const rendered = [...entries.values()].some(({ name, file }) => !file && name !== FUNCTION_PATH);
  return [
    'Vercel itself. The build ran on a model of its routing, so run gatehouse doctor on the deployment too.',
    "URLs that the build does not list, such as those that a middleware of the site's rewrites.",
    rendered &&
      "What the site's functions send, and the text of pages that they render. They were routed to, and not called.",
    routes.some(({ dest }) => /^https?:/.test(dest ?? '')) &&
      'The hosts that rewrites lead to, which may be open at their own addresses.',
    rules.some(({ access }) => typeof access === 'object' && access.group) &&
      "Whether one group's files hold text of another group's pages.",
    unread.length > 0 && `The conditions or transforms of ${count(unread.length, 'route')}, such as ${unread[0]?.src}.`,
    leftOut > 0 &&
      `${count(leftOut, 'more URL')} that rewrites give to files. Each such rewrite was tried on a sample.`,
  ].filter((line) => line !== false);
}

async function examineRunning(stage: Stage): Promise<BuildReport> {
  const { output } = stage.site;
  const { probes, leftOut } = listProbes(output, stage.config);
  const answers = await ask(stage, probes);
  const open = new Set(answers.reached.flatMap(({ entry }) => entry ?? []));
  const findings = [
    ...checkSecrets(output),
    ...judgeStranger(stage, answers),
    ...(await checkCredentials(stage, answers.refused)),
    ...(await findAliasesForUsers(stage, answers.refused)),
    ...(await findFallbacks(stage)),
    ...(await findPayloads(stage)),
    ...(await checkCrons(stage)),
    ...checkThemeFiles(stage.config, 'the build', (path) => Boolean(output.entries.get(path)?.file)),
  ];
  const signIn = await checkSignIn(stage, pickProtected(stage, answers.refused));
  findings.push(signIn, ...(signIn.level === 'ok' ? await checkOwnRoutes(stage) : []), ...(await checkShadows(output)));
  const shared = checkSharedFiles(stage, open);
  return {
    findings: [...findings, ...shared.findings],
    public: listPublic(answers.reached),
    notExamined: [...shared.notExamined, ...listLimits(stage.config, output, leftOut)],
  };
}

/** Runs a build, and judges it by a config. */
export async function examine(output: Output, config: Config): Promise<BuildReport> {
  const stage = await openStage(output, config);
  // Also when the process is interrupted, since the functions' copies are large.
  process.once('exit', stage.close);
  try {
    return await examineRunning(stage);
  } catch (error) {
    return failed(problem(`The middleware fails, so nobody can visit. ${explain(error)}`, withLog(stage, SUPPLY)));
  } finally {
    process.off('exit', stage.close);
    stage.close();
  }
}
