import type { Config } from '../config.js';
import { GatehouseError } from '../errors.js';
import { isCrossOrigin, isUnsafe } from '../http/origin.js';

/** Refuses a write that another site's page made a browser send. */
export function requireSameOrigin(config: Config, request: Request): void {
  if (isUnsafe(request) && isCrossOrigin(request, config)) throw new GatehouseError('cross_origin');
}
