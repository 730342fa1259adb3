import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { Services } from '../../services/index.js';

/** An account's hash in the store. Beside the plain fields, `<family>:<id>` fields hold JSON records. */
export type Stored = Record<string, string>;

/** The families of records that an account holds. */
export type Family = 'key' | 'passkey' | 'app' | 'identity';

export const userView = z.object({
  id: z.string(),
  username: z.string(),
  email: z.string().nullable(),
  emailVerified: z.boolean(),
  role: z.string(),
  disabled: z.boolean(),
  createdAt: z.iso.datetime(),
});

/** An account, as administrators see it. */
export type User = z.infer<typeof userView>;

/** An account with everything in it. It never goes into a reply. */
export interface Account extends User {
  /** Tokens carry this. It rises to outdate them. */
  version: number;
  /** Sessions that began at a lower version are over. */
  endedBelow: number;
  stored: Stored;
}

/** What a new account starts from. */
export interface Newcomer extends Pick<User, 'username' | 'email' | 'role'> {
  emailVerified?: boolean;
  passwordHash?: string;
}

/** The part of an account that may be shown. */
export function userOf({
  id = '',
  username = '',
  email,
  emailVerified,
  role = '',
  disabled,
  createdAt = '',
}: Stored): User {
  return {
    id,
    username,
    email: email || null,
    emailVerified: emailVerified === '1',
    role,
    disabled: disabled === '1',
    createdAt,
  };
}

/** Reads an account's hash. */
export function accountOf(stored: Stored): Account {
  return { ...userOf(stored), version: Number(stored.version), endedBelow: Number(stored.endedBelow ?? 0), stored };
}

/** The hash of an account that is not stored yet. */
export function newAccount(
  { now }: Services,
  { username, email, role, emailVerified, passwordHash }: Newcomer,
): Stored {
  return {
    ...{ id: randomUUID(), username, email: email ?? '', emailVerified: emailVerified ? '1' : '0', role },
    ...{ passwordHash: passwordHash ?? '', disabled: '0', createdAt: new Date(now()).toISOString(), version: '0' },
  };
}

/** One of an account's JSON fields. */
export function recordOf<Item>({ stored }: Pick<Account, 'stored'>, field: string): Item | null {
  const text = stored[field];
  return text ? JSON.parse(text) : null;
}

/** All of an account's records of one family, newest first. */
export function recordsOf<Item extends { createdAt: string }>(
  { stored }: Pick<Account, 'stored'>,
  family: Family,
): Item[] {
  return Object.entries(stored)
    .flatMap(([field, text]): Item[] => (field.startsWith(`${family}:`) ? [JSON.parse(text)] : []))
    .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

/** The form in which names and e-mail addresses are compared: without case or invisible marks. Upper-casing makes ß and SS agree. */
export function foldName(name: string): string {
  const visible = name
    .normalize('NFKC')
    .replace(/\p{DI}/gu, '')
    .trim();
  return visible.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize('NFKC');
}
