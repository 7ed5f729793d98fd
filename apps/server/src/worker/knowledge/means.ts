import type { KnowledgeHelper } from '#knowledge';
import type { TenantSetup } from '../../catalog/tenant-setups.js';
import type { Classifiers } from '../../knowledge/classifiers.js';
import type { Log } from '../../log.js';
import type { Monitors } from '../../metering/monitors.js';

export interface IngestionMeans {
  setup: TenantSetup;
  helper: KnowledgeHelper;
  classifiers: Classifiers;
  monitors: Monitors;
  log: Log;
  signal: AbortSignal;
}
