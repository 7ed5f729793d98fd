import { resolve } from 'node:path';
import { describeUnknown } from '#core';
import { AllowList } from '../egress/allow-list.js';
import { AllowedOrigins } from '../security/allowed-origins.js';

export type Role = 'all' | 'api' | 'worker';

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];
const LOG_FORMATS = ['json', 'text'];
const SHORTEST_KEY = 32;

export interface Settings {
  host: string;
  port: number;
  databaseUrl: string | undefined;
  poolSize: number;
  dataDir: string;
  operatorKey: string | undefined;
  secretKey: string | undefined;
  /** They only decrypt, for a rotation. */
  otherSecretKeys: string[];
  lostSecretKeyIds: string[];
  allowedOrigins: string[];
  egressAllow: string[];
  plugins: string[];
  mcpServersFile: string | undefined;
  modelsDir: string | undefined;
  concurrency: number;
  drainSeconds: number;
  heartbeatSeconds: number;
  logLevel: string;
  logFormat: 'json' | 'text';
  /** For the `default` tenant alone. */
  models: {
    openAiKey?: string;
    openAiBaseUrl?: string;
    anthropicKey?: string;
    anthropicBaseUrl?: string;
    exampleModel?: string;
  };
}

function textOf(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

/** All that a backup needs. */
export function readDatabaseSettings(env: NodeJS.ProcessEnv): Pick<Settings, 'databaseUrl' | 'dataDir'> {
  return {
    databaseUrl: textOf(env, 'DATABASE_URL'),
    dataDir: resolve(textOf(env, 'STEPWELL_DATA_DIR') ?? '.stepwell'),
  };
}

function listIn(value = ''): string[] {
  return value
    .split(/(?<!\\),/)
    .map((item) => item.trim().replaceAll('\\,', ','))
    .filter(Boolean);
}

export function readPluginPaths(env: NodeJS.ProcessEnv): string[] {
  return listIn(env.STEPWELL_PLUGINS);
}

/** All that a test of profile files needs. What is wrong is added to `problems`. */
export function readModelSettings(env: NodeJS.ProcessEnv, problems: string[]): Pick<Settings, 'models' | 'modelsDir'> {
  const baseUrl = (name: string, example: string): string | undefined => {
    const value = textOf(env, name);
    if (value !== undefined && !/^https?:\/\/[^/]/.test(value))
      problems.push(`${name} must be an address such as ${example}.`);
    return value;
  };
  return {
    modelsDir: textOf(env, 'STEPWELL_MODELS_DIR'),
    models: {
      openAiKey: textOf(env, 'OPENAI_API_KEY'),
      openAiBaseUrl: baseUrl('OPENAI_BASE_URL', 'http://127.0.0.1:11434/v1'),
      anthropicKey: textOf(env, 'ANTHROPIC_API_KEY'),
      anthropicBaseUrl: baseUrl('ANTHROPIC_BASE_URL', 'https://api.anthropic.com'),
      exampleModel: textOf(env, 'STEPWELL_EXAMPLE_MODEL'),
    },
  };
}

/** Throws one error that names every setting that is wrong. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const problems: string[] = [];
  const text = (name: string): string | undefined => textOf(env, name);
  const items = (name: string): string[] => listIn(env[name]);
  const integer = (name: string, fallback: number, least: number, most: number): number => {
    const value = Number(text(name) ?? fallback);
    if (!Number.isInteger(value) || value < least || value > most) {
      problems.push(`${name} must be a whole number from ${least} to ${most}, not "${text(name)}".`);
    }
    return value;
  };
  const { databaseUrl, dataDir } = readDatabaseSettings(env);
  if (databaseUrl !== undefined && !/^postgres(ql)?:\/\//.test(databaseUrl))
    problems.push('DATABASE_URL must be an address such as postgres://user:password@host:5432/database.');
  const key = (name: string): string | undefined => {
    const value = text(name);
    if (value === undefined ? databaseUrl : value.length < SHORTEST_KEY) {
      const need = value === undefined ? 'is required with DATABASE_URL' : 'is too short';
      problems.push(`${name} ${need}: use ${SHORTEST_KEY} or more characters, e.g. from \`openssl rand -hex 32\`.`);
    }
    return value;
  };

  const settings: Settings = {
    host: text('HOST') ?? '127.0.0.1',
    port: integer('PORT', 8420, 0, 65_535),
    databaseUrl,
    poolSize: integer('STEPWELL_POOL_SIZE', 10, 3, 1000),
    dataDir,
    operatorKey: key('STEPWELL_OPERATOR_KEY'),
    secretKey: key('STEPWELL_SECRET_KEY'),
    otherSecretKeys: items('STEPWELL_OTHER_SECRET_KEYS'),
    lostSecretKeyIds: items('STEPWELL_LOST_SECRET_KEYS'),
    allowedOrigins: items('STEPWELL_ALLOWED_ORIGINS'),
    egressAllow: items('STEPWELL_EGRESS_ALLOW'),
    plugins: readPluginPaths(env),
    mcpServersFile: text('STEPWELL_MCP_SERVERS'),
    concurrency: integer('STEPWELL_CONCURRENCY', 1000, 1, 100_000),
    drainSeconds: integer('STEPWELL_DRAIN_SECONDS', 25, 0, 3600),
    heartbeatSeconds: integer('STEPWELL_HEARTBEAT_SECONDS', 15, 1, 3600),
    logLevel: text('STEPWELL_LOG_LEVEL')?.toLowerCase() ?? 'info',
    logFormat: (text('STEPWELL_LOG_FORMAT')?.toLowerCase() ??
      (process.stdout.isTTY ? 'text' : 'json')) as Settings['logFormat'],
    ...readModelSettings(env, problems),
  };
  if (!LOG_LEVELS.includes(settings.logLevel)) {
    problems.push(`STEPWELL_LOG_LEVEL: ${describeUnknown('level', settings.logLevel, LOG_LEVELS)}`);
  }
  if (!LOG_FORMATS.includes(settings.logFormat))
    problems.push(`STEPWELL_LOG_FORMAT: ${describeUnknown('format', settings.logFormat, LOG_FORMATS)}`);
  if (settings.otherSecretKeys.some(({ length }) => length < SHORTEST_KEY))
    problems.push(
      `STEPWELL_OTHER_SECRET_KEYS has a key of fewer than ${SHORTEST_KEY} characters. Write a comma inside a key as \\,`,
    );
  for (const entry of settings.allowedOrigins) {
    const problem = AllowedOrigins.problemWith(entry);
    if (problem) problems.push(`STEPWELL_ALLOWED_ORIGINS: ${problem}.`);
  }
  for (const entry of settings.egressAllow) {
    const problem = AllowList.problemWith(entry);
    if (problem) problems.push(`STEPWELL_EGRESS_ALLOW: ${problem}.`);
  }
  if (problems.length > 0) throw new Error(problems.join('\n'));
  return settings;
}
