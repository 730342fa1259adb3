import { build } from 'esbuild';
import { expect, test } from 'vitest';

test("the gate's bundle takes in no sign-in library and no Node module", async () => {
  const { metafile } = await build({
    entryPoints: ['lib/gate/index.ts'],
    ...{ bundle: true, write: false, metafile: true, format: 'esm', platform: 'browser', external: ['node:*'] },
  });
  const inputs = Object.entries(metafile.inputs);
  const packages = inputs.flatMap(([path]) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  // A list of what may be there also keeps out SimpleWebAuthn, otpauth, uqr, openid-client, zod and the Redis client.
  expect([...new Set(packages)].filter((name) => !['hono', 'jose'].includes(name))).toEqual([]);
  expect(inputs.flatMap(([, { imports }]) => imports).filter(({ path }) => path.startsWith('node:'))).toEqual([]);
  expect(Object.keys(metafile.inputs)).toContain('lib/gate/guests.ts');
});
