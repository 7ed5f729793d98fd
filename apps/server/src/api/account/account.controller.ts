import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { audit, Database, eraseUser, exportTenant, type Scope, throughDeadlocks } from '#store';
import { Bus, topicOf } from '../../events/bus.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { sendStream } from '../http/send-stream.js';

async function* exportLines(scope: Scope): AsyncGenerator<string> {
  yield `${JSON.stringify({ type: 'export', format: 'stepwell.tenant', version: 1, createdAt: new Date() })}\n`;
  let count = 0;
  for await (const line of exportTenant(scope)) {
    count++;
    yield `${JSON.stringify(line)}\n`;
  }
  yield `${JSON.stringify({ type: 'end', count })}\n`;
}

/** Taking a tenant's data out, and a user's away. */
@Controller()
export class AccountController {
  constructor(
    private readonly database: Database,
    private readonly bus: Bus,
  ) {}

  @Endpoint('exportTenant')
  async export(@Input() { caller }: Call<'exportTenant'>, @Res() reply: FastifyReply): Promise<void> {
    const scope = this.database.tenant(caller.tenantId);
    await scope.transaction((tx) => audit(tx, caller, 'tenant.exported', null));
    sendStream(reply, 'application/x-ndjson', 'stepwell-export.jsonl', exportLines(scope));
  }

  @Endpoint('deleteUser')
  async deleteUser(@Input() { caller, params: { user } }: Call<'deleteUser'>): Promise<void> {
    const { tenantId } = caller;
    // First, so that the runs which the deletion stops save what they have used without the user's name.
    this.bus.publish({ type: 'userDeleted', tenantId, user });
    const chatIds = await throughDeadlocks(() =>
      this.database.tenant(tenantId).transaction(async (tx) => {
        const gone = await eraseUser(tx, user);
        await audit(tx, caller, 'user.deleted', null, { chats: gone.length });
        return gone;
      }),
    );
    this.bus.publish({ type: 'userDeleted', tenantId, user });
    for (const chatId of chatIds) this.bus.publish({ type: 'deleted', topic: topicOf(tenantId, chatId) });
  }
}
