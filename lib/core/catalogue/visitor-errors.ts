import { type ErrorCode, GatehouseError } from '../errors.js';
import { en, type Sentence } from './en.js';
import { type Say, sayInEnglish, type Values } from './say.js';

type Wording = (say: Say) => { message: string; fields?: Record<string, string> };

/** An error whose words come from the catalogue. Its own `message` is English; `reworded` gives it in another language. */
export class VisitorError extends GatehouseError {
  readonly wording: Wording;

  constructor(code: ErrorCode, wording: Wording, details: { detail?: string; retryAfter?: number } = {}) {
    super(code, { ...details, ...wording(sayInEnglish) });
    this.wording = wording;
  }
}

/** An error that a visitor reads in their own language. */
export function visitorError(code: ErrorCode, sentence: Sentence, values?: Values): GatehouseError {
  return new VisitorError(code, (say) => ({ message: say(sentence, values) }));
}

/** The same for one input, which a page shows beside its field. */
export function visitorFieldError(
  name: string,
  sentence: Sentence,
  values?: Values,
  code: ErrorCode = 'invalid_request',
): GatehouseError {
  return new VisitorError(code, (say) => ({
    message: say(sentence, values),
    fields: { [name]: say(sentence, values) },
  }));
}

/** The error as a visitor reads it. A message that is not from the catalogue, such as a hook's, stays as it is. */
export function reworded(say: Say, error: GatehouseError): GatehouseError {
  const { code, message, fields, retryAfter, username } = error;
  const sentence = `error.${code}` as const;
  if (!(error instanceof VisitorError) && message !== en[sentence]) return error;
  const words = error instanceof VisitorError ? error.wording(say) : { message: say(sentence), fields };
  return new GatehouseError(code, { ...words, retryAfter, username });
}
