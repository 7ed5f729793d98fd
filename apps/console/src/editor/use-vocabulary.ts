import { useAll, useApi } from '../api/queries.js';
import type { Schema, Vocabulary } from './suggestions.js';

/** What has not loaded is just not suggested. */
export function useVocabulary(): Vocabulary {
  const { data: schema = {} } = useApi('getProfileSchema', {});
  const { data: providers = [] } = useAll('listProviders', {});
  const { data: skills = [] } = useAll('listSkills', {});
  const { data: collections = [] } = useAll('listCollections', {});
  const { data: profiles = [] } = useAll('listProfiles', {});
  const models = providers.flatMap(({ name, models: known = {} }) =>
    ['', ...Object.keys(known)].map((model) => `${name}/${model}`),
  );
  return {
    schema: schema as Schema,
    names: {
      model: models,
      'model.provider': providers.map(({ name }) => name),
      'fallbacks.[]': models,
      'memory.summaryModel': models,
      stepper: ['function-calling', 'react'],
      'skills.[]': skills.map(({ name }) => name),
      'knowledge.collections.[]': collections.map(({ name }) => name),
      'tools.[].profile': profiles.map(({ id }) => id),
    },
  };
}
