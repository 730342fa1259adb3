// What Vercel's presets and the frameworks' own settings do to Gatehouse's routes.
import { existsSync } from 'node:fs';
import { findSource } from '../../local/compile.js';
import { findHonoEntry, readFrameworkConfig, serverEntries } from '../../local/frameworks.js';
import { listFunctions } from '../../local/functions.js';
import type { Layout } from '../../local/layout.js';
import { readCode } from '../../local/source-code.js';
import { FUNCTION_PATH } from '../entry-files/files.js';
import { type Finding, GATEHOUSE, problem, warning } from '../findings.js';

const PRESETS_WITHOUT_API = ['node', 'bun', 'remix', 'redwoodjs'];
const API_FOLDERS = { astro: 'src/pages/api', sveltekit: 'src/routes/api', nuxt: 'server/api' };

function checkDroppedApi({ kind, preset }: Layout): Finding | false {
  const fix = `Set "framework": null in vercel.json. If Vercel is to run your server, make it a function in api/,
with a rewrite to it after Gatehouse's.`;
  if (preset && PRESETS_WITHOUT_API.includes(preset)) {
    return problem(`Vercel's ${preset} preset builds nothing in api/, so nobody can sign in.`, fix);
  }
  const [entry] = kind === 'static' && preset === undefined ? serverEntries(['server']) : [];
  return (
    entry !== undefined &&
    warning(
      `With ${entry}, Vercel may choose its node preset, which builds nothing in api/: nobody could sign in.`,
      fix,
    )
  );
}

/** Where the framework has routes of its own below /api. */
function ownApi({ kind }: Layout): string | undefined {
  if (kind === 'hono') return /['"`]\/api\b/.test(readCode(findHonoEntry())) ? findHonoEntry() : undefined;
  const folder: string | undefined = Reflect.get(API_FOLDERS, kind);
  return folder && existsSync(folder) ? folder : undefined;
}

function checkHiddenApi(layout: Layout): Finding | false {
  const hidden = layout.hasServer && !layout.isMounted && ownApi(layout);
  if (!hidden) return false;
  const others = [...listFunctions()].filter(([path]) => path !== FUNCTION_PATH).map(([, file]) => file);
  const steps = [
    ...(others.length > 0 ? [`Turn these into routes of the framework: ${others.join(', ')}`] : []),
    `Delete api/, and the rewrites to ${FUNCTION_PATH} in vercel.json.`,
    `Run ${GATEHOUSE} init, which then mounts Gatehouse inside the framework. Users and sessions stay as they are.`,
  ];
  return warning(`Once built, api/ turns the site's /api routes in ${hidden} into 404s.`, steps.join('\n'));
}

/** What a project needs, and no longer needs, once Gatehouse's routes are inside its framework. */
function checkMounted({ kind, isMounted, vercel }: Layout): (Finding | false)[] {
  if (!isMounted || kind === 'next') return [];
  const config = findSource('auth.config');
  const entries = [...(vercel.routes ?? []), ...(vercel.rewrites ?? [])];
  return [
    config !== undefined &&
      !new RegExp(`\\bframework['"]?\\s*:\\s*['"]${kind}`).test(readCode(config)) &&
      problem(`${config} does not name the framework, which the gate must know.`, `Add framework: '${kind}' to it.`),
    entries.some((entry) => Object.values(entry).includes(FUNCTION_PATH)) &&
      problem(
        `vercel.json sends Gatehouse's routes to ${FUNCTION_PATH}, which this project's build will not have.`,
        'Remove those rewrites, and api/gatehouse if it is there.',
      ),
  ];
}

function checkAstroAdapter({ kind, isMounted }: Layout): (Finding | false)[] {
  const code = kind === 'astro' && isMounted ? readFrameworkConfig('astro') : '';
  return [
    /\bisr\s*:(?!\s*false)/.test(code) &&
      !/\bexclude\s*:[^\]]*\bauth\b/.test(code) &&
      problem(
        "With isr in Astro's config, Vercel would keep the replies of Gatehouse's routes for all visitors.",
        'Give isr this setting: exclude: [/^\\/(api|auth|\\.well-known)\\//]',
      ),
    /\bedgeMiddleware\s*:\s*true|\bmiddlewareMode\s*:\s*['"]edge/.test(code) &&
      problem(
        "Astro's middleware is set to run at the edge, but Gatehouse's routes need Node.",
        'Remove that setting.',
      ),
  ];
}

/** What would keep a build from serving Gatehouse's routes, or the site's own. */
export function checkHosting(layout: Layout): Finding[] {
  return [
    layout.vercel.builds !== undefined &&
      problem('With "builds" in vercel.json, Vercel builds neither the middleware nor api/.', 'Remove "builds".'),
    checkDroppedApi(layout),
    checkHiddenApi(layout),
    ...checkMounted(layout),
    ...checkAstroAdapter(layout),
  ].filter((finding) => finding !== false);
}
