import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { resolve } from 'node:path';
import { type Client, createClient } from '#client';
import { loadEnvFile } from './env-file.js';
import { readStoredKeys, runningServerUrl, type StoredKeys } from './local-server.js';

export interface ServerOptions {
  url?: string;
  key?: string;
  json?: boolean;
}

export interface Connection {
  client: Client;
  url: string;
  key: string;
  dataFolder: string;
  /** The key is that of the data folder here. */
  isLocal: boolean;
}

type Role = 'tenant' | 'operator';
type Setting = (name: string) => string | undefined;

/** On a copy, so that nothing else in `.env` changes how this process behaves. */
async function readSettings(): Promise<Setting> {
  const env = { ...process.env };
  await loadEnvFile(env);
  return (name) => env[name]?.trim() || undefined;
}

function isThisMachine(host: string): boolean {
  if (isIP(host) === 4 && host.startsWith('127.')) return true;
  const own = Object.values(networkInterfaces()).flatMap((each) => each ?? []);
  return host === 'localhost' || own.some(({ address }) => address === host);
}

/** Where `stepwell serve` would listen with these settings; undefined unless that is on this machine. */
function configuredUrl(setting: Setting): string | undefined {
  const given = setting('HOST') ?? '127.0.0.1';
  const host = ['0.0.0.0', '::'].includes(given) ? '127.0.0.1' : given;
  const port = setting('PORT') ?? '8420';
  if (!/^\d+$/.test(port) || !isThisMachine(host)) return undefined;
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

function normalized(address: string): string {
  const url = /^https?:\/\//i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  if (url?.username || url?.password) throw new Error("The server's address must not hold a password. Use --key.");
  if (!url) throw new Error(`The server's address must be such as http://127.0.0.1:8420, not "${address}".`);
  return url.origin + url.pathname.replace(/\/+$/, '');
}

function isSameServer(a: string, b: string): boolean {
  const spelt = (url: string): string => normalized(url).replace(/^http:\/\/localhost(?=:|$)/, 'http://127.0.0.1');
  return spelt(a) === spelt(b);
}

function keyInSettings(setting: Setting, role: Role): string | undefined {
  const key = setting('STEPWELL_KEY');
  if (role === 'tenant') return key;
  // A tenant's key can never manage tenants.
  return setting('STEPWELL_OPERATOR_KEY') ?? (key?.startsWith('sw_') ? undefined : key);
}

/** Flags come first, then the environment and `.env`. The data folder's keys go only to the server that is running on it. */
export async function connect(options: ServerOptions, role: Role = 'tenant'): Promise<Connection> {
  const setting = await readSettings();
  const dataFolder = resolve(setting('STEPWELL_DATA_DIR') ?? '.stepwell');
  const running = await runningServerUrl(dataFolder);
  const named = options.url ?? setting('STEPWELL_URL');
  const address = named ?? running ?? configuredUrl(setting);
  if (address === undefined)
    throw new Error('HOST and PORT name no server on this machine. Give --url, or set STEPWELL_URL.');
  const isFoldersServer = running !== undefined && isSameServer(address, running);
  // In the server's own spelling, since `localhost` may also lead to another listener, on ::1.
  const url = normalized(isFoldersServer ? running : address);

  const given = options.key?.trim() ?? keyInSettings(setting, role);
  const stored: StoredKeys = isFoldersServer
    ? await readStoredKeys(dataFolder).catch((error: unknown) => (given === undefined ? Promise.reject(error) : {}))
    : {};
  const key = given ?? (role === 'operator' ? stored.operatorKey : stored.defaultTenantKey);
  if (!key) {
    const name = role === 'operator' ? 'STEPWELL_OPERATOR_KEY' : 'STEPWELL_KEY';
    const hint = (named ?? running) ? '' : ` No server is running on ${dataFolder}; \`stepwell serve\` starts one.`;
    throw new Error(`There is no key for ${url}. Give --key, or set ${name}.${hint}`);
  }
  if (!/^[ -~]+$/.test(key))
    throw new Error('The key has a line break or another character that no key has. Copy it again.');
  return { client: createClient({ url, key }), url, key, dataFolder, isLocal: key === stored.defaultTenantKey };
}
