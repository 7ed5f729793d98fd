import type { Retriever } from '../memory/background.js';
import { type MemorySelector, type Selection, selectionOf } from '../memory/selectors.js';
import type { Middleware } from '../middleware/middleware.js';
import { MiddlewarePipeline } from '../middleware/pipeline.js';
import type { Model } from '../model/model.js';
import { type LlmRouter, modelLabel, type ModelReference } from '../model/router.js';
import { findNamed } from '../profile/find-named.js';
import { type AgentProfile, modelReference } from '../profile/profile.js';
import { FunctionCallingStepper } from '../steppers/function-calling-stepper.js';
import { ReactStepper } from '../steppers/react/react-stepper.js';
import type { Stepper } from '../steppers/stepper.js';
import { AgentError } from '../support/errors.js';
import { toolsForProfile } from '../tools/profile-tools.js';
import type { Tool } from '../tools/tool.js';
import type { ToolRegistry } from '../tools/tool-registry.js';
import type { ToolSource } from '../tools/tool-source.js';
import { Toolbox } from '../tools/toolbox.js';
import type { ChildRunner } from './child-runs.js';
import type { Candidate } from './model-lineup.js';

export interface AgentExecutorOptions {
  profile: AgentProfile;
  /** The model to use, whatever the profile names. */
  model?: Model;
  /** Resolves the profile's `fallbacks`, and its `model` when none is given. */
  router?: LlmRouter;
  /** All of them are offered to the model. They must include those that the profile lists. */
  tools?: readonly Tool[] | ToolRegistry;
  /** All of it runs, in this order. It must include what the profile lists. */
  middleware?: readonly Middleware[];
  /** Takes the place of the stepper that the profile names. */
  stepper?: Stepper;
}

/** What `createExecutor` builds from a profile's entries. */
export interface AgentParts {
  sources?: readonly ToolSource[];
  selectors?: readonly MemorySelector[];
  retrieve?: Retriever;
  children?: ChildRunner;
  /** Of the profiles that serve as sub-agents, by id. */
  descriptions?: ReadonlyMap<string, string | undefined>;
  /** Releases what these hold. */
  close?(): Promise<void>;
}

/** What all runs of one executor share. */
export interface Agent {
  profile: AgentProfile;
  candidates: readonly Candidate[];
  toolbox: Toolbox;
  pipeline: MiddlewarePipeline;
  children?: ChildRunner;
  selection: Selection;
  summaryModel?: Candidate;
  retrieve?: Retriever;
}

export function assembleAgent(
  { profile, model, router, tools = [], middleware = [] }: AgentExecutorOptions,
  parts: AgentParts,
): Agent {
  const resolved = model ?? router?.resolve(profile.model);
  if (!resolved) throw new AgentError('invalid_profile', 'An executor needs a `model` or a `router`.');
  const routed = (reference: ModelReference, key: string): Candidate => {
    if (!router) throw new AgentError('invalid_profile', `A profile with \`${key}\` needs a \`router\`.`);
    return { label: modelLabel(reference), model: router.resolve(reference) };
  };
  const fallbacks = profile.fallbacks.map((reference) => routed(reference, 'fallbacks'));
  const { summaryModel } = profile.memory;
  const candidates = [{ label: model ? model.name : modelLabel(profile.model), model: resolved }, ...fallbacks];
  for (const { name } of profile.middleware) findNamed('middleware', name, middleware);
  return {
    profile,
    candidates,
    toolbox: new Toolbox(profile, toolsForProfile(profile, tools, parts), parts.sources ?? []),
    children: parts.children,
    selection: selectionOf(profile.memory, parts.selectors ?? []),
    summaryModel: summaryModel === undefined ? undefined : routed(modelReference(summaryModel), 'summaryModel'),
    retrieve: parts.retrieve,
    pipeline: new MiddlewarePipeline(middleware),
  };
}

export function builtInStepper(name: string): Stepper {
  return findNamed('stepper', name, [new FunctionCallingStepper(), new ReactStepper()]);
}
