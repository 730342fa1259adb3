/** Stands in for lib/services/passwords/queue.ts. It hashes each password once, and so always with the same salt. */
export function rememberHashes({ runHash }) {
  const known = new Map();
  return { runHash: (job) => known.get(job.password) ?? known.set(job.password, runHash(job)).get(job.password) };
}
