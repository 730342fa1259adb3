import { Parser } from 'htmlparser2';
import { sentences } from '../../lib/server/index.js';

/** In each sentence and name. It has no Latin word, and becomes an element or an attribute wherever it is not escaped. */
export const HOSTILE = `"'><i x=1>&$&`;

/** A language in which each sentence is its key and its values, so that any other word stands out. */
export const PSEUDO = {
  locales: ['qaa'],
  messages: {
    qaa: Object.fromEntries(
      Object.entries(sentences).map(([key, text]) => [
        key,
        `⟦${key}⟧${HOSTILE}\r\n${text.match(/\{\w+\}/g)?.join(' ') ?? ''}`,
      ]),
    ),
  },
};

const SHOWN = /^(alt|title|placeholder|aria-(label|description)|data-(?!passkey$|options$|copy$).*)$/;

/** What a person can read in a page, less keys, codes and times, and the elements that `HOSTILE` made. */
export function readPage(page) {
  const [texts, open, injected] = [[], [], []];
  new Parser({
    onopentag(name, attributes) {
      open.push(name === 'code' || name === 'time' || attributes.class === 'codes');
      if ('x' in attributes) injected.push(name);
      for (const [key, value] of Object.entries(attributes))
        if (SHOWN.test(key) || (key === 'value' && attributes.type === 'submit')) texts.push(` ${value} `);
      texts.push(' ');
    },
    onclosetag() {
      open.pop();
      texts.push(' ');
    },
    ontext: (text) => open.includes(true) || texts.push(text),
  }).end(page);
  return { text: texts.join(''), injected };
}

/** The words of a text that are neither from the catalogue nor among these data. */
export function strayWords(text, data) {
  const rest = text.replace(/⟦[\w.]+⟧|https?:\/\/\S+|\S+@example\.com/g, ' ');
  return (rest.match(/[a-z]{2,}/gi) ?? []).filter((word) => !data.includes(word));
}
