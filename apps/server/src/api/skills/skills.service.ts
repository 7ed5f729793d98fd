import { Injectable } from '@nestjs/common';
import type { Page, SkillFileView, SkillSummary, SkillView } from '#contract';
import { AgentError, decodeText } from '#core';
import {
  type Actor,
  audit,
  Database,
  deleteSkill,
  findSkills,
  listSkillFiles,
  listSkills,
  type Queryable,
  readSkillFile,
  reviseTenant,
  saveSkill,
} from '#store';
import { parseSkillFile, SKILL_FILE } from '#tools';
import type { Caller } from '../auth/caller.js';
import { ApiError, found, notFound } from '../http/api-error.js';
import { type PageQuery, toPage } from '../http/paging.js';
import { StorageGauge } from '../limits/storage-gauge.js';
import { readFolder } from './read-folder.js';

const MAX_SKILL_FILE_BYTES = 1024 * 1024;

async function viewOf(db: Queryable, name: string): Promise<SkillView> {
  const [skill] = await findSkills(db, [name]);
  return { ...found(skill, 'skill'), files: await listSkillFiles(db, name) };
}

async function readUpload(upload: string | Buffer): Promise<{ files: Map<string, Buffer>; description: string }> {
  try {
    const files = typeof upload === 'string' ? new Map([[SKILL_FILE, Buffer.from(upload)]]) : await readFolder(upload);
    const bytes = files.get(SKILL_FILE) as Buffer;
    if (bytes.length > MAX_SKILL_FILE_BYTES)
      throw new AgentError(
        'invalid_skill',
        `${SKILL_FILE} is larger than ${MAX_SKILL_FILE_BYTES} bytes. Move parts of it into other files.`,
      );
    const { text, doubt } = decodeText(bytes);
    if (doubt) throw new AgentError('invalid_encoding', `${SKILL_FILE}, line ${doubt.line}: ${doubt.message}.`);
    return { files, description: parseSkillFile(text).description };
  } catch (error) {
    throw error instanceof AgentError ? new ApiError(422, error.code, error.message) : error;
  }
}

@Injectable()
export class SkillsService {
  constructor(
    private readonly database: Database,
    private readonly storage: StorageGauge,
  ) {}

  /** A zipped folder replaces the whole skill, and a text only its SKILL.md. */
  async put(actor: Caller, name: string, upload: string | Buffer): Promise<SkillView> {
    const { files, description } = await readUpload(upload);
    // The request's own size says little of an archive's.
    if (typeof upload !== 'string')
      await this.storage.admit(
        actor,
        [...files.values()].reduce((sum, content) => sum + content.length, 0),
      );
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      if (typeof upload !== 'string') await deleteSkill(tx, name);
      await saveSkill(tx, name, description, files);
      await audit(tx, actor, 'skill.saved', name);
      return viewOf(tx, name);
    });
  }

  list(tenantId: string, query: PageQuery): Promise<Page<SkillSummary>> {
    return toPage(
      query,
      (limit) => listSkills(this.database.tenant(tenantId), query.after ?? '', limit),
      ({ name }) => name,
    );
  }

  get(tenantId: string, name: string): Promise<SkillView> {
    return this.database.tenant(tenantId).transaction((tx) => viewOf(tx, name));
  }

  async getFile(tenantId: string, name: string, path: string): Promise<SkillFileView> {
    const content = found(await readSkillFile(this.database.tenant(tenantId), name, path), 'file of a skill');
    return { path, data: content.toString('base64') };
  }

  delete(actor: Actor, name: string): Promise<void> {
    return this.database.tenant(actor.tenantId).transaction(async (tx) => {
      await reviseTenant(tx);
      if (!(await deleteSkill(tx, name))) throw notFound('skill');
      await audit(tx, actor, 'skill.deleted', name);
    });
  }
}
