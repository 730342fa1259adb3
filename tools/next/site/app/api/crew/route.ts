import { auth } from '../../../auth';

export const GET = auth.requireAccess({ group: 'crew' }, (_request, { name, groups, custom }) =>
  Response.json({ name, groups, custom }),
);

export const POST = auth.requireRole('editor', async (request) => {
  const { username, metadata } = await request.json();
  const user = await auth.users.find(username);
  if (!user) return new Response(null, { status: 404 });
  return Response.json(await auth.users.update(user.id, { addGroups: ['crew'], metadata }));
});
