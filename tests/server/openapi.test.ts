import { expect, test } from 'vitest';
import { z } from 'zod';
import { ROUTES } from '../../lib/server/features.js';
import { cookiesOf, startSite } from '../support/site.js';

test('the OpenAPI document has every API route, and real replies fit its schemas', async () => {
  const site = await startSite();
  const { openapi, paths } = await (await site.get('/api/openapi.json')).json();
  const operations = Object.values(paths).flatMap(Object.values);
  expect([openapi, new Set(operations.map(({ operationId }) => operationId)).size]).toEqual([
    '3.1.0',
    ROUTES.filter(({ path }) => !path.startsWith('/auth/')).length,
  ]);
  expect([paths['/api/login'].post.security, paths['/api/logout'].post.security]).toEqual([
    [],
    [{ cookie: [] }, { bearer: [] }],
  ]);
  const { parameters, requestBody } = paths['/api/admin/users/{id}'].patch;
  expect([
    parameters.map(({ name }) => name),
    Object.keys(requestBody.content['application/json'].schema.properties),
  ]).toEqual([
    ['id'],
    [
      'username',
      'name',
      'email',
      'emailVerified',
      'role',
      'groups',
      'addGroups',
      'removeGroups',
      'disabled',
      'metadata',
    ],
  ]);

  const signedIn = z.fromJSONSchema(paths['/api/login'].post.responses[200].content['application/json'].schema);
  for (const delivery of ['cookie', 'bearer']) signedIn.parse(await (await site.login({ delivery })).json());

  await site.changeAda({ role: 'admin' });
  const session = cookiesOf(await site.login());
  await site.post('/api/account/keys', { name: 'ci' }, session);
  const described = Object.entries(paths).filter(([, { get }]) => get?.responses[200].content);
  expect(described.length).toBeGreaterThan(10);
  for (const [path, { get }] of described) {
    const reply = await (await site.get(path.replace('{id}', site.ada.id), session)).json();
    const { error } = z.fromJSONSchema(get.responses[200].content['application/json'].schema).safeParse(reply);
    expect([path, error?.issues]).toEqual([path, undefined]);
  }
});
