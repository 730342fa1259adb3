import { readLayout } from '../../local/layout.js';
import { announceServer } from '../../local/server.js';
import { checkGate } from '../doctor/gate.js';
import { formatFinding } from '../findings.js';

/** Prints the site's address, and just above it whether the project lacks the gate, where no banner can bury that. */
export function announceSite(url: string): void {
  const problems = checkGate(readLayout()).filter(({ level }) => level === 'problem');
  for (const problem of problems) console.error(formatFinding(problem));
  announceServer(url);
}
