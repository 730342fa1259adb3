import type { z } from 'zod';
import type { Sentence } from '../core/catalogue/en.js';
import { type Say, sayInEnglish, type Values } from '../core/catalogue/say.js';
import { wordedError } from '../core/catalogue/visitor-errors.js';
import type { GatehouseError } from '../core/errors.js';

type Problem = Extract<Sentence, `input.${string}`>;

const MAX_PROBLEMS = 10;

/** Zod carries only a text, so this leads back from it. Schemas fill it, and input never does. */
const sentences = new Map<string, [Problem, Values?]>();

/** A schema's message that a visitor reads in their own language. In English it follows the field's name: "is required". */
export function problem(sentence: Problem, values?: Values): string {
  const message = sayInEnglish(sentence, values).replace(/^This |\.$/g, '');
  sentences.set(message, [sentence, values]);
  return message;
}

/** Undefined where the wording is Gatehouse's English, in which zod's own messages say more than `input.invalid`. */
function translated(say: Say, message: string): string | undefined {
  const [sentence, values] = sentences.get(message) ?? ['input.invalid'];
  return say(sentence, values) === sayInEnglish(sentence, values) ? undefined : say(sentence, values);
}

/** The error for input that a schema refused. It names each field, and never quotes a value. */
export function inputError(issues: z.core.$ZodIssue[]): GatehouseError {
  return wordedError('invalid_request', (say) => {
    const shown = issues
      .slice(0, MAX_PROBLEMS)
      .map(({ path, message }) => ({ path, message, own: translated(say, message) }));
    const problems = shown.map(({ path, message, own }, at) => {
      const end = at < shown.length - 1 ? ';' : '.';
      return `${path.join('.') || 'body'}: ${own ?? message + end}`;
    });
    const fields = shown.map(({ path, message, own }) => [
      path[0] ?? 'body',
      own ?? (/^[a-z]/.test(message) ? `This ${message}.` : message),
    ]);
    return { message: problems.join(' '), fields: Object.fromEntries(fields.reverse()) };
  });
}
