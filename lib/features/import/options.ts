import * as z from 'zod';
import { roleIn } from '../../accounts/users/schemas.js';
import type { Config } from '../../core/config.js';
import { GatehouseError } from '../../core/errors.js';
import { flag } from '../../web/fields.js';
import { parse } from '../../web/input.js';
import { type ColumnOptions, columnKey } from './row.js';

const NAMES = ['dryRun', 'update', 'unsalted', 'columns', 'roles', 'ignore'] as const;
const MAX_ITEMS = 200;
const MAX_ITEM = 300;

/** How to read an import's files, and what to do with their users. */
export interface ImportOptions extends ColumnOptions {
  dryRun: boolean;
  /** Changes the accounts that an earlier import made to what the file now says. */
  update: boolean;
  /** The file's SHA-256 hashes have no salt. */
  unsalted: boolean;
  /** From the file's role, in lower case, to the site's. */
  roles: Map<string, string>;
}

/** Whether a name is some spelling of an option. */
export function isOption(name: string, option: (typeof NAMES)[number]): boolean {
  return columnKey(name) === columnKey(option);
}

/** An option that is given twice must not say both yes and no. */
const oneFlag = z
  .array(z.preprocess((given) => (given === '' ? true : given), flag))
  .refine((all) => new Set(all).size <= 1, 'must not be both true and false')
  .transform((all) => all.includes(true));

const list = z
  .array(z.string('must be text'))
  .transform((texts) => texts.flatMap((text) => text.split(/[,\r\n]/).map((item) => item.trim())).filter(Boolean))
  .pipe(z.array(z.string().max(MAX_ITEM)).max(MAX_ITEMS));

function pairs(keyOf: (name: string) => string, target: z.ZodType<string>): z.ZodType<Map<string, string>> {
  const pair = z
    .string()
    .regex(/^[^=]+=[^=]+$/, "must be pairs such as theirs=ours, with the file's name first")
    .transform((text): unknown => text.split('=').map((side) => side.trim()))
    .pipe(z.tuple([z.string().transform(keyOf), target]));
  return list.pipe(z.array(pair)).transform((all, context) => {
    const map = new Map(all);
    if (map.size < all.length) context.addIssue({ code: 'custom', message: 'must not map one name twice' });
    return map;
  });
}

/** Reads options from a query, a form or the command line. A name that it does not know is refused: it may be a misspelt dry run. */
export function readOptions(config: Config, given: [name: string, value: unknown][]): ImportOptions {
  if (!given.every(([name]) => NAMES.some((option) => isOption(name, option))))
    throw new GatehouseError('invalid_request', { message: `The only options here are ${NAMES.join(', ')}.` });
  const valuesOf = (option: (typeof NAMES)[number]): unknown[] =>
    given.filter(([name]) => isOption(name, option)).flatMap(([, value]) => value ?? []);
  const schema = z.object({
    ...{ dryRun: oneFlag, update: oneFlag, unsalted: oneFlag },
    columns: pairs(columnKey, z.string()),
    roles: pairs((role) => role.toLowerCase(), roleIn(config)),
    ignore: list.transform((names) => new Set(names.map(columnKey))),
  });
  return parse(schema, Object.fromEntries(NAMES.map((option) => [option, valuesOf(option)])));
}
