import type { Output } from '#client';
import { collect } from './support/collect.js';
import { confirm } from './support/confirm.js';
import { connect, type ServerOptions } from './support/connection.js';
import { toTheSecond } from './support/wording.js';
import { note, printList, printResult } from './terminal/output.js';

type Deleting = ServerOptions & { yes?: boolean };

/** The key is alone on standard output, so that a script can capture it. */
function showKey(options: ServerOptions, made: Output<'createKey'>, what: string, remedy: string): void {
  if (made.apiKey === undefined)
    throw new Error(
      `Created ${what}, but the reply with the key was lost on the way. Run \`stepwell ${remedy} ${made.id}\`, and try again.`,
    );
  if (!options.json) note(`Created ${what}. The key is shown only this once:`);
  printResult(options, made, made.apiKey);
}

export async function createTenant(id: string, options: ServerOptions & { name?: string }): Promise<void> {
  const { client } = await connect(options, 'operator');
  const made = await client.createTenant({ body: { id, name: options.name } });
  showKey(options, made, `the tenant ${id} and its first admin key`, 'tenants delete');
}

export async function listTenants(options: ServerOptions): Promise<void> {
  const { client } = await connect(options, 'operator');
  printList(options, await collect(client.all('listTenants')), {
    id: (tenant) => tenant.id,
    status: (tenant) => (tenant.suspended ? 'suspended' : 'active'),
    created: (tenant) => toTheSecond(tenant.createdAt),
    name: (tenant) => tenant.name,
  });
}

export async function suspendTenant(id: string, options: ServerOptions): Promise<void> {
  const { client } = await connect(options, 'operator');
  printResult(options, await client.suspendTenant({ params: { id } }), `Suspended the tenant ${id}.`);
}

export async function resumeTenant(id: string, options: ServerOptions): Promise<void> {
  const { client } = await connect(options, 'operator');
  printResult(options, await client.resumeTenant({ params: { id } }), `Resumed the tenant ${id}.`);
}

export async function deleteTenant(id: string, options: Deleting): Promise<void> {
  const { client } = await connect(options, 'operator');
  await client.getTenant({ params: { id } });
  await confirm(`This deletes the tenant ${id} and all its data, for good.`, options);
  await client.deleteTenant({ params: { id } });
  printResult(options, { id, deleted: true }, `Deleted the tenant ${id}.`);
}

export async function createKey(options: ServerOptions & { role: 'admin' | 'app'; name?: string }): Promise<void> {
  const { role, name } = options;
  const made = await (await connect(options)).client.createKey({ body: { role, name } });
  showKey(options, made, `the ${role} key ${made.id}`, 'keys revoke');
}

export async function listKeys(options: ServerOptions): Promise<void> {
  const { client } = await connect(options);
  printList(options, await collect(client.all('listKeys')), {
    id: (key) => key.id,
    role: (key) => key.role,
    created: (key) => toTheSecond(key.createdAt),
    name: (key) => key.name,
  });
}

export async function revokeKey(id: string, options: Deleting): Promise<void> {
  const { client } = await connect(options);
  const { role, name } = await client.getKey({ params: { id } });
  await confirm(`This ends the ${role} key ${name ?? id}, and the user tokens that it minted.`, options);
  await client.deleteKey({ params: { id } });
  printResult(options, { id, deleted: true }, `Revoked the key ${id}.`);
}
