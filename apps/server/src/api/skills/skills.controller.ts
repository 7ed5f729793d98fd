import { Controller } from '@nestjs/common';
import type { Page, SkillFileView, SkillSummary, SkillView } from '#contract';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { bodyText } from '../http/read-input.js';
import { isZip } from './read-folder.js';
import { SkillsService } from './skills.service.js';

@Controller()
export class SkillsController {
  constructor(private readonly skills: SkillsService) {}

  @Endpoint('putSkill')
  put(@Input() { caller, params, request }: Call<'putSkill'>): Promise<SkillView> {
    return this.skills.put(caller, params.name, isZip(request.body) ? request.body : bodyText(request));
  }

  @Endpoint('listSkills')
  list(@Input() { caller, query }: Call<'listSkills'>): Promise<Page<SkillSummary>> {
    return this.skills.list(caller.tenantId, query);
  }

  @Endpoint('getSkill')
  get(@Input() { caller, params }: Call<'getSkill'>): Promise<SkillView> {
    return this.skills.get(caller.tenantId, params.name);
  }

  @Endpoint('getSkillFile')
  getFile(@Input() { caller, params }: Call<'getSkillFile'>): Promise<SkillFileView> {
    return this.skills.getFile(caller.tenantId, params.name, params.path);
  }

  @Endpoint('deleteSkill')
  delete(@Input() { caller, params }: Call<'deleteSkill'>): Promise<void> {
    return this.skills.delete(caller, params.name);
  }
}
