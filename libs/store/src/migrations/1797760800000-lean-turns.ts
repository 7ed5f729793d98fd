import type { MigrationInterface, QueryRunner } from 'typeorm';
import { forwardOnly } from './isolate.js';

// From here on an answer's step may be stored without its text, which an earlier build would misread.
const CHANGES = `
  CREATE INDEX runs_unanswered ON stepwell.runs (tenant_id, id) WHERE status IN ('failed', 'cancelled');
  DROP INDEX stepwell.journal_by_run, stepwell.messages_by_run;
  CREATE INDEX journal_by_run ON stepwell.journal (run_id);
  CREATE INDEX messages_by_run ON stepwell.messages (run_id);
`;

export class LeanTurns1797760800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(CHANGES);
  }

  down(): Promise<void> {
    return forwardOnly();
  }
}
