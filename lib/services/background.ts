import { waitUntil } from '@vercel/functions';
import type { Runtime } from '../core/runtime.js';

/** Lets work go on after the reply; its failure is logged and fails nothing. */
export function afterReply({ log }: Pick<Runtime, 'log'>, work: Promise<unknown>): void {
  waitUntil(work.catch(() => log('background_work_failed')));
}
