import { readFrameworkConfig } from '../../local/frameworks.js';
import type { Layout, VercelConfig } from '../../local/layout.js';

function buildCommand({ manifest: { scripts = {} } }: Layout, command: string): string {
  const name = ['vercel-build', 'build', ...Object.keys(scripts)].find((each) => scripts[each]?.includes(command));
  return name ? `npm run ${name}` : command;
}

/** The settings that vercel.json lacks, without which Vercel would leave out the gate, api/ or the site. */
export function missingSettings(layout: Layout): VercelConfig {
  const { kind, vercel, staticFolder, hasServer, build } = layout;
  const output = vercel.outputDirectory ? {} : { outputDirectory: staticFolder };
  if (kind === 'vitepress') {
    if (staticFolder === 'docs/.vitepress/dist' || vercel.outputDirectory) return {};
    return { ...(build === '' && { buildCommand: 'vitepress build' }), ...output };
  }
  if (kind !== 'storybook' && (kind !== 'react-router' || hasServer)) return {};
  // A React Router app with a server, whose owner has turned the preset off.
  if (kind === 'react-router' && vercel.framework === null) return {};
  const command = `${kind} build`;
  return {
    ...(vercel.framework !== null && { framework: null }),
    ...(!vercel.buildCommand && { buildCommand: buildCommand(layout, command) }),
    ...output,
  };
}

/** The page that a single-page app's preset would have served for every other path. */
export function fallbackPage({ kind, hasServer, vercel }: Layout): string | undefined {
  if (kind !== 'react-router' || hasServer || vercel.framework === null) return undefined;
  // Once / is prerendered, index.html is that page alone.
  const hasHome = /\bprerender['"]?\s*(:\s*true|[:(][^\]]*['"]\/['"])/.test(readFrameworkConfig(kind));
  return hasHome ? '/__spa-fallback.html' : '/index.html';
}
