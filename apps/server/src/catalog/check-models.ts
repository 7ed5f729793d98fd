import { AgentError, type AgentProfile, negotiate, type Problem } from '#core';
import type { TenantModels } from './tenant-models.js';

/** What the profile's model or any of its fallbacks could never serve. Nothing is called. */
export function checkModels(profile: AgentProfile, models: TenantModels): Problem[] {
  return [profile.model, ...profile.fallbacks].flatMap((reference, index) => {
    const path = index === 0 ? ['model'] : ['fallbacks', index - 1];
    try {
      const { unmet } = negotiate(profile, models.model(reference), {
        hasTools:
          profile.tools.length + profile.skills.length > 0 ||
          (profile.knowledge !== undefined && profile.knowledge.mode !== 'inject'),
      });
      return unmet.map(({ capability, message }) => ({
        path: index === 0 && profile.capabilities[capability] ? ['capabilities', capability] : path,
        message,
      }));
    } catch (error) {
      if (!(error instanceof AgentError)) throw error;
      return [{ path, message: error.message }];
    }
  });
}
