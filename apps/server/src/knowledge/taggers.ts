import { withoutMeans } from '#agent';
import { AgentError, AgentExecutor, type AgentProfile, type JsonObject, toProfile, type Usage } from '#core';
import { patternTagger, type Tagger, tagsFromOutput } from '#knowledge';
import { liveDefinition, type Queryable } from '#store';
import type { TenantSetup } from '../catalog/tenant-setups.js';
import type { Monitors } from '../metering/monitors.js';
import type { Classifiers, LoadedCheckpoint } from './classifiers.js';

const text = { type: 'string', minLength: 1, maxLength: 64 };

/** `check` throws an `AgentError` for options that name what is not there. */
export type TenantTagger = Tagger & { check?(options: JsonObject): Promise<unknown> };

export interface TaggerMeans {
  db: Queryable;
  setup: TenantSetup;
  classifiers: Classifiers;
  monitors: Monitors;
  onUsage?(this: void, usage: Usage): void;
}

/** Plugins' come first, so a built-in one that is added later never takes a name from them. */
export function taggersOf(means: TaggerMeans): TenantTagger[] {
  return [
    ...means.setup.plugins.taggers,
    { ...patternTagger, check: checkPatterns },
    profileTagger(means),
    classifierTagger(means),
  ];
}

async function checkPatterns(options: JsonObject): Promise<void> {
  try {
    await patternTagger.tag([], options, undefined as never);
  } catch (error) {
    throw error instanceof SyntaxError ? new AgentError('invalid_tagger', error.message) : error;
  }
}

function profileTagger({ db, setup, monitors, onUsage }: TaggerMeans): TenantTagger {
  const find = async ({ profile: id }: JsonObject): Promise<AgentProfile> => {
    const definition = await liveDefinition(db, id as string);
    if (definition?.responseFormat) return withoutMeans(toProfile(definition));
    throw new AgentError(
      'invalid_tagger',
      `The profile \`${id as string}\` ${definition ? 'has no `responseFormat`' : 'has no live version'}.`,
    );
  };
  return {
    name: 'profile',
    batchSize: 4,
    optionsSchema: {
      type: 'object',
      properties: { profile: text },
      required: ['profile'],
      additionalProperties: false,
    },
    check: find,
    async tag(texts, options, { tenantId, signal }) {
      const executor = new AgentExecutor({ profile: await find(options), router: setup.models.router });
      const results = await Promise.all(
        texts.map((each) =>
          monitors.during(tenantId, { profile: options.profile as string }, (monitor) =>
            executor.execute(each, { tenantId, signal, monitor }),
          ),
        ),
      );
      for (const { usage } of results) if (usage.inputTokens > 0) onUsage?.(usage);
      signal.throwIfAborted();
      return results.map(({ output, error }, index) => {
        if (error) throw new AgentError(error.code, error.message);
        return tagsFromOutput(output, texts[index] ?? '');
      });
    },
  };
}

function classifierTagger({ db, classifiers }: TaggerMeans): TenantTagger {
  const find = async (options: JsonObject): Promise<LoadedCheckpoint> => {
    const { classifier, checkpoint } = options as { classifier: string; checkpoint?: string };
    const loaded = await classifiers.load(db.tenantId, classifier, checkpoint);
    if (loaded) return loaded;
    throw new AgentError(
      'invalid_tagger',
      `The classifier \`${classifier}\` has no ${checkpoint ? `checkpoint \`${checkpoint}\`` : 'default checkpoint'} that is ready.`,
    );
  };
  return {
    name: 'classifier',
    optionsSchema: {
      type: 'object',
      properties: { classifier: text, checkpoint: text, minConfidence: { type: 'number', minimum: 0, maximum: 1 } },
      required: ['classifier'],
      additionalProperties: false,
    },
    check: find,
    async tag(texts, options) {
      const { kind, classifier } = await find(options);
      return texts.map((each) =>
        classifier
          .classify(each)
          .slice(0, 1)
          .filter(({ confidence }) => confidence >= Number(options.minConfidence ?? 0))
          .map(({ label, confidence }) => ({ kind, name: label.slice(0, 128), value: Number(confidence.toFixed(4)) })),
      );
    },
  };
}
