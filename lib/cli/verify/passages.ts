import { wordsOf } from './text.js';

// Finds many passages in much text, in time that grows with the text alone.

/** A passage has at least so many letters and digits, by which it is looked up. */
const KEY_LENGTH = 12;
/** A longer sentence is cut up, so that an excerpt of it is found too. */
const MAX_LENGTH = 48;
const BASE = 31;
const FILTER_BITS = 22;

/** Whether words are too particular to be in a script by chance, as "Getting started" and `addEventListener` are not. */
function isTelling(words: string[]): boolean {
  const text = words.join('');
  const hasNumber = /\p{N}/u.test(text) && /\p{L}/u.test(text);
  return text.length >= (hasNumber || /\p{Lo}/u.test(text) ? KEY_LENGTH : words.length >= 3 ? 16 : 24);
}

/** The telling pieces of a run of plain text, each as its words. */
export function passagesOf(run: string): string[][] {
  const pieces: string[][] = [];
  for (const sentence of run.split(/[.!?]\s|[。！？]/)) {
    let length = Number.POSITIVE_INFINITY;
    for (const word of wordsOf(sentence).flatMap((each) => each.match(/.{1,48}/gu) ?? [])) {
      if (length + word.length > MAX_LENGTH) {
        pieces.push([]);
        length = 0;
      }
      pieces.at(-1)?.push(word);
      length += word.length;
    }
  }
  return pieces.filter(isTelling);
}

function hashOf(text: string): number {
  let hash = 0;
  for (let at = 0; at < KEY_LENGTH; at++) hash = (Math.imul(hash, BASE) + text.charCodeAt(at)) | 0;
  return hash;
}

/** Gives the function that lists which of these squeezed passages a squeezed text holds. It is Rabin and Karp's search. */
export function createSearch(passages: Iterable<string>): (text: string) => Set<string> {
  const known = new Set(passages);
  const lengths = new Map<number, Set<number>>();
  const filter = new Uint8Array(1 << FILTER_BITS);
  const slotOf = (hash: number): number => hash & (filter.length - 1);
  for (const passage of known) {
    const hash = hashOf(passage);
    lengths.set(hash, (lengths.get(hash) ?? new Set<number>()).add(passage.length));
    filter[slotOf(hash)] = 1;
  }
  const weight = Array.from({ length: KEY_LENGTH }).reduce((product: number) => Math.imul(product, BASE), 1);

  return (text) => {
    const found = new Set<string>();
    let hash = hashOf(text);
    for (let at = 0; at + KEY_LENGTH <= text.length; at++) {
      if (filter[slotOf(hash)]) {
        for (const length of lengths.get(hash) ?? []) {
          const candidate = text.slice(at, at + length);
          if (known.has(candidate)) found.add(candidate);
        }
      }
      hash = (Math.imul(hash, BASE) - Math.imul(text.charCodeAt(at), weight) + text.charCodeAt(at + KEY_LENGTH)) | 0;
    }
    return found;
  };
}
