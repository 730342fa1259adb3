import { endingWithoutAccount } from '../../accounts/sessions/ending.js';
import type { Services } from '../../services/index.js';
import type { Change } from '../../services/store/batch.js';
import { clients } from './clients.js';

/** No secret has this hash. */
const LOCKED = 'locked';

/**
 * The changes that stop the clients whose secret a user was shown, where that secret alone gets tokens, and end those
 * tokens. Each works again with a new secret. Gives their names too.
 */
export async function lockClientsOf(
  services: Services,
  userId: string,
): Promise<{ names: string[]; changes: Change[] }> {
  const all = await clients(services).list();
  const found = all.filter(
    ({ maker, grantTypes }) => maker?.id === userId && grantTypes.includes('client_credentials'),
  );
  const ended = await Promise.all(found.map(({ id }) => endingWithoutAccount(services, id)));
  const locked = found.map((client) => clients(services).replace(client, { ...client, secretHash: LOCKED }));
  return { names: found.map(({ name }) => name), changes: [...locked, ...ended] };
}
