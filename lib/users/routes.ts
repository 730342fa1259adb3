import { z } from 'zod';
import { GatehouseError } from '../errors.js';
import { flag, parse, readBody } from '../server/input.js';
import type { Services } from '../services.js';
import type { AuthUser } from '../sessions/standing.js';
import { newEmail, newPassword, newUsername, roleIn } from './schemas.js';
import { createUser, listUsers, updateUser } from './users.js';

const listQuery = z.object({
  limit: z.coerce.number().int().min(1).max(200).default(100),
  cursor: z.base64url().max(8192).optional(),
});

/** `GET /api/admin/users`. */
export async function getUsers(services: Services, request: Request): Promise<Response> {
  const query = parse(listQuery, Object.fromEntries(new URL(request.url).searchParams));
  return Response.json(await listUsers(services, query));
}

/** `POST /api/admin/users`. With no role given, the user gets the lowest. */
export async function postUser(services: Services, request: Request, actor: AuthUser): Promise<Response> {
  const { roles } = services.config;
  const role = roleIn(roles).prefault(roles[0]);
  const schema = z.object({ username: newUsername, password: newPassword, email: newEmail, role });
  const user = await createUser(services, parse(schema, (await readBody(request)).fields));
  services.log('user_created', { actor: actor.id, user: user.id, role: user.role });
  return Response.json(user, { status: 201 });
}

/** `PATCH /api/admin/users/:id`. An unknown field is refused, so that a misspelt `disabled` cannot seem to work. */
export async function patchUser(services: Services, request: Request, actor: AuthUser, id: string): Promise<Response> {
  const schema = z
    .strictObject({ role: roleIn(services.config.roles).optional(), disabled: flag.optional() })
    .refine((fields) => Object.keys(fields).length > 0, 'give role or disabled');
  const change = parse(schema, (await readBody(request)).fields);
  const user = z.uuid().safeParse(id).success ? await updateUser(services, id, change) : null;
  if (!user) throw new GatehouseError('not_found', { message: 'No user has this id.' });
  services.log('user_changed', { actor: actor.id, user: id, ...change });
  return Response.json(user);
}
