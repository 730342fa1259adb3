import type { z } from 'zod';
import type { Config } from '../core/config.js';
import { GatehouseError } from '../core/errors.js';
import type { Call, Fields, UserCall } from './call.js';
import { parse } from './input.js';

/**
 * Who may call a guarded route. An OAuth app may call none.
 * - `caller`: anyone signed in, an API key or the admin token.
 * - `owner`: a session of the account itself.
 * - `enrolling`: the same, even while it lacks a second factor that its role requires.
 * - `admin`: the highest role.
 * - `admin-session`: the same, but not by API key, since the route hands out or changes credentials.
 */
export type Who = 'caller' | 'owner' | 'enrolling' | 'admin' | 'admin-session';

interface Description {
  method: 'GET' | 'POST' | 'PATCH' | 'DELETE';
  path: string;
  summary: string;
  /** Of a successful JSON reply; 200 when left out. */
  status?: 201 | 202;
  /** The route reads the body itself. */
  rawBody?: true;
  /** A field of free-form JSON, which may use any name. Its own schema must bound its depth and its size. */
  freeField?: string;
  /** Writes must come from this site, unless the route checks for itself or serves any site without cookies. */
  origins?: 'checks-itself' | 'any';
  /** An open route that reads a credential if there is one. */
  readsCredential?: true;
  /** Answers an error in place of the usual refusal. */
  refuse?(call: Call, error: GatehouseError, fields: Fields): Response | Promise<Response>;
}

/** A route, as the router, the pages, the CLI and the OpenAPI document all use it. */
export interface Route<Output = unknown> extends Description {
  who: Who | 'anyone';
  input?(config: Config): z.ZodType;
  output?: z.ZodType;
  /** Checks the input and acts. Admitting the caller comes first, and is not done here. */
  perform(call: Call, fields: Fields): Promise<Output>;
}

interface Definition<Caller, Input, Output> extends Description {
  input?(config: Config): z.ZodType<Input>;
  /** Describes the JSON reply. It is type-checked unless the route builds its own Response. */
  output?: z.ZodType<[NoInfer<Output>] extends [Response] ? unknown : Exclude<NoInfer<Output>, Response>>;
  run(call: Caller, input: Input): Output | Promise<Output>;
}

/** Defines a route that needs no signed-in caller. */
export function openRoute<Input, Output>({ run, ...route }: Definition<Call, Input, Output>): Route<Output> {
  let schema: [Config, z.ZodType<Input> | undefined] | undefined;
  return {
    ...route,
    who: 'anyone',
    async perform(call, fields) {
      // Building a schema costs more than using it.
      if (schema?.[0] !== call.config) schema = [call.config, route.input?.(call.config)];
      return run(call, schema[1] ? parse(schema[1], fields) : (undefined as Input));
    },
  };
}

/** Defines a route for the callers that `who` names. */
export function guardedRoute<Input, Output>({
  who,
  run,
  ...route
}: Definition<UserCall, Input, Output> & { who: Who }): Route<Output> {
  function runAsUser({ user, ...call }: Call, input: Input): Output | Promise<Output> {
    if (!user) throw new GatehouseError('unauthenticated');
    return run({ ...call, user }, input);
  }
  return { ...openRoute<Input, Output>({ ...route, run: runAsUser }), who };
}
