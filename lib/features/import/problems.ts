import { GatehouseError } from '../../core/errors.js';

/** Refuses the whole import. */
export function unreadable(message: string): GatehouseError {
  return new GatehouseError('invalid_request', { message, fields: { file: message } });
}

/** Stops one row. */
export function badRow(message: string): GatehouseError {
  return new GatehouseError('invalid_request', { message });
}
