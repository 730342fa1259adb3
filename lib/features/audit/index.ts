import type { Feature } from '../../web/feature.js';
import { exportAudit, getOverview, listAudit } from './routes.js';

/** Reading the audit log and its counts. */
export const auditFeature: Feature = {
  routes: [listAudit, exportAudit, getOverview],
};
