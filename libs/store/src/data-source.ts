import pg from 'pg';
import { DataSource } from 'typeorm';
import { ApiKey, IdempotencyKey, InstallationFact, RateWindow, Tenant } from './entities/access.js';
import * as checks from './entities/checks.js';
import { Profile, ProfileVersion, Provider, Secret, Skill, SkillFile } from './entities/configuration.js';
import { Chat, JournalRow, Message, Run, WorkspaceFile } from './entities/conversation.js';
import * as knowledge from './entities/knowledge.js';
import { MessageTerm, Note } from './entities/memory.js';
import { PostgresNaming } from './entities/naming.js';
import * as service from './entities/service.js';
import { Initial1797724800000 } from './migrations/1797724800000-initial.js';
import { SubAgentsAndWorkspaces1797739200000 } from './migrations/1797739200000-sub-agents-and-workspaces.js';
import { MemoryAndKnowledge1797742800000 } from './migrations/1797742800000-memory-and-knowledge.js';
import { Service1797746400000 } from './migrations/1797746400000-service.js';
import { Checks1797750000000 } from './migrations/1797750000000-checks.js';
import { LeanTurns1797760800000 } from './migrations/1797760800000-lean-turns.js';

export const CONNECT_TIMEOUT_MS = 10_000;
export const SCHEMA = 'stepwell';
export const QUEUE_SCHEMA = 'stepwell_queue';

export const MIGRATIONS = [
  Initial1797724800000,
  SubAgentsAndWorkspaces1797739200000,
  MemoryAndKnowledge1797742800000,
  Service1797746400000,
  Checks1797750000000,
  LeanTurns1797760800000,
];

/** An older build would misread, or damage, what a newer one has written. */
export function checkMigrations(applied: readonly string[], what: 'database' | 'backup'): void {
  const unknown = applied.find((each) => !MIGRATIONS.some(({ name }) => name === each));
  if (unknown !== undefined)
    throw new Error(
      `This ${what} was written by a newer Stepwell (it has ${unknown}). Use that version or a later one.`,
    );
}

export function createDataSource(url: string, poolSize: number, onPoolError: (error: unknown) => void): DataSource {
  return new DataSource({
    type: 'postgres',
    driver: pg,
    url,
    schema: SCHEMA,
    poolSize,
    applicationName: 'stepwell',
    connectTimeoutMS: CONNECT_TIMEOUT_MS,
    installExtensions: false,
    poolErrorHandler: onPoolError,
    // Lets a statement go out together with the BEGIN and COMMIT that scope it to its tenant.
    extra: { pipeline: true, keepAlive: true },
    namingStrategy: new PostgresNaming(),
    entities: [
      InstallationFact,
      Tenant,
      ApiKey,
      IdempotencyKey,
      RateWindow,
      Provider,
      Secret,
      Skill,
      SkillFile,
      Profile,
      ProfileVersion,
      Chat,
      Run,
      Message,
      JournalRow,
      WorkspaceFile,
      MessageTerm,
      Note,
      ...Object.values(knowledge),
      ...Object.values(service),
      ...Object.values(checks),
    ],
    migrations: MIGRATIONS,
    migrationsTransactionMode: 'all',
  });
}
