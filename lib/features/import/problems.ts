import { GatehouseError } from '../../core/errors.js';

/** Refuses the whole import. */
export function unreadable(message: string): GatehouseError {
  return new GatehouseError('invalid_request', { message, fields: { file: message } });
}

/** Stops one row. */
export function badRow(message: string): GatehouseError {
  return new GatehouseError('invalid_request', { message });
}

/** The most rows of any import. One request takes fewer. */
export const MAX_ROWS = 1_000_000;

/** Refuses a file of more than `most` rows. */
export function requireRoom(rows: number, most: number): void {
  if (rows <= most) return;
  const advice = most < MAX_ROWS ? 'Split it, or use gatehouse import.' : 'Split it.';
  throw new GatehouseError('too_large', { message: `The file may have ${most} rows here. ${advice}` });
}
