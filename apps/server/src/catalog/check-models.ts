import { AgentError, type AgentProfile, modelReference, negotiate, type Problem } from '#core';
import type { TenantModels } from './tenant-models.js';

/** What the profile's model or any of its fallbacks could never serve. Nothing is called. */
export function checkModels(profile: AgentProfile, models: TenantModels): Problem[] {
  const { summaryModel } = profile.memory;
  const ofSummaries = problemsAt(['memory', 'summaryModel'], () => {
    if (summaryModel) models.model(modelReference(summaryModel));
    return [];
  });
  const ofSteps = [profile.model, ...profile.fallbacks].flatMap((reference, index) => {
    const path = index === 0 ? ['model'] : ['fallbacks', index - 1];
    return problemsAt(path, () => {
      const { unmet } = negotiate(profile, models.model(reference), {
        hasTools:
          profile.tools.length + profile.skills.length > 0 ||
          (profile.knowledge !== undefined && profile.knowledge.mode !== 'inject'),
      });
      return unmet.map(({ capability, message }) => ({
        path: index === 0 && profile.capabilities[capability] ? ['capabilities', capability] : path,
        message,
      }));
    });
  });
  return [...ofSteps, ...ofSummaries];
}

function problemsAt(path: Problem['path'], check: () => Problem[]): Problem[] {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof AgentError)) throw error;
    return [{ path, message: error.message }];
  }
}
