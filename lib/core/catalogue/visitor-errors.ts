import { type ErrorCode, GatehouseError } from '../errors.js';
import { en, type Sentence } from './en.js';
import { type Say, sayInEnglish, type Values } from './say.js';

type Wording = (say: Say) => { message: string; fields?: Record<string, string> };

/** An error whose words come from the catalogue. Its own `message` is English; `reworded` gives it in another language. */
export function wordedError(code: ErrorCode, wording: Wording, details: { detail?: string } = {}): GatehouseError {
  return Object.assign(new GatehouseError(code, { ...details, ...wording(sayInEnglish) }), { wording });
}

/** An error that a visitor reads in their own language. */
export function visitorError(code: ErrorCode, sentence: Sentence, values?: Values): GatehouseError {
  return wordedError(code, (say) => ({ message: say(sentence, values) }));
}

/** The same for one input, which a page shows beside its field. */
export function visitorFieldError(
  name: string,
  sentence: Sentence,
  values?: Values,
  code: ErrorCode = 'invalid_request',
): GatehouseError {
  return wordedError(code, (say) => ({
    message: say(sentence, values),
    fields: { [name]: say(sentence, values) },
  }));
}

/** The error as a visitor reads it. A message that is not from the catalogue, such as a hook's, stays as it is. */
export function reworded(say: Say, error: GatehouseError & { wording?: Wording }): GatehouseError {
  const { code, message, fields, retryAfter, username, wording } = error;
  const sentence = `error.${code}` as const;
  if (!wording && message !== en[sentence]) return error;
  const words = wording?.(say) ?? { message: say(sentence), fields };
  return new GatehouseError(code, { ...words, retryAfter, username });
}
