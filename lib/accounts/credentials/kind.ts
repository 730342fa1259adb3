import type { ErrorCode, GatehouseError } from '../../core/errors.js';
import type { Keys } from '../../core/store/keys.js';

/** An account's hash in the store. Routes never see it: they get an `Account`. */
export type StoredFields = Record<string, string>;

/** What can happen to an account that its credentials must not always outlive. */
export type AccountEvent = 'password-changed' | 'email-changed' | 'disabled' | 'factors-removed' | 'secured';

/** What leads to an account from elsewhere in the store. */
export interface Indexes {
  /** Keys that hold the account's id, each with the error for when another account has it. */
  pointers?: [key: string, taken: ErrorCode | GatehouseError][];
  /** Members of sorted sets in lexical order. */
  entries?: [set: string, member: string][];
}

/** One kind of credential. `Held` is all that an account has of it, and `Listed` is the part that may be shown. */
export interface CredentialKind<Held, Listed> {
  /** With no fields, this gives what an account without the credential holds. */
  read(fields: StoredFields): Held;
  write(held: Held): StoredFields;
  list(held: Held): Listed;
  /** After each of these, the account holds none. Securing it ends every kind. */
  endedBy: Exclude<AccountEvent, 'secured'>[];
  /** What is left of it after an event that does not end it. */
  weakenedBy?: Partial<Record<AccountEvent, (held: Held) => Held>>;
  /** For what works once: the part of a backup's that has not been used since, given what the store has now, if it has the account. */
  unspent?(saved: Held, now: Held | undefined): Held;
  indexes?(held: Held, keys: Keys, userId: string): Indexes;
}

type Storage<Held> = Pick<CredentialKind<Held, unknown>, 'read' | 'write'>;

/** Stores a credential of which an account has one at most, as JSON in one field. */
export function oneRecord<Item>(field: string): Storage<Item | null> {
  return {
    read: (fields) => JSON.parse(fields[field] || 'null'),
    write: (item) => (item ? { [field]: JSON.stringify(item) } : {}),
  };
}

/** Stores each of several credentials as JSON in the field `<prefix>:<id>`. They are read newest first. */
export function manyRecords<Item extends { createdAt: string }>(
  prefix: string,
  idOf: (item: Item) => string,
): Storage<Item[]> {
  return {
    read: (fields) =>
      Object.entries(fields)
        .flatMap(([field, text]): Item[] => (field.startsWith(`${prefix}:`) ? [JSON.parse(text)] : []))
        .sort((a, b) => b.createdAt.localeCompare(a.createdAt)),
    write: (items) => Object.fromEntries(items.map((item) => [`${prefix}:${idOf(item)}`, JSON.stringify(item)])),
  };
}

/** The list without the item of this id. */
export function without<Item extends { id: string }>(items: Item[], id: string): Item[] {
  return items.filter((item) => item.id !== id);
}

/** The list with this item, in place of any that has its id. */
export function withItem<Item extends { id: string }>(items: Item[], item: Item): Item[] {
  return [item, ...without(items, item.id)];
}
