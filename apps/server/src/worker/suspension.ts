import type { BusMessage } from '../events/bus.js';

const PUT_OFF_MS = 30_000;

/** When to look again at the work of a tenant that is suspended. */
export function nextLookAt(): string {
  return new Date(Date.now() + PUT_OFF_MS).toISOString();
}

/** Whether the tenant has been suspended, or is being deleted. */
export function stopsTenant(
  message: BusMessage,
): message is BusMessage & { type: 'suspended' | 'revoked'; tenantId: string } {
  return message.type === 'suspended' || (message.type === 'revoked' && !message.keyId);
}
