import { compileSchema } from '../schema/compile-schema.js';
import type { Path, Problem } from '../schema/problem.js';
import { checkTagFilter } from '../schema/tag-filter.js';
import { type JsonObject } from '../support/json.js';
import { Template } from '../template/template.js';
import { describeUnknown } from '../text/suggest.js';
import { checkCases, expectationsIn } from './check-cases.js';
import { checkSelector, type KnownSelector } from './check-memory.js';
import { checkMcp, checkOpenApi } from './check-sources.js';
import { checkDeclaredTool, checkSchema, checkTemplate } from './check-tools.js';
import { matchName } from './conform.js';
import { KNOWLEDGE_TOOL, MAX_TOOLS, NO_OPTIONS, SKILL_TOOL } from './format-schema.js';
import { judgesOf, loosenOptions } from './middleware-options.js';
import { middlewareSpec, type ProfileDefinition, type ToolSpec, toolSpec } from './profile.js';

export const BUILT_IN_STEPPERS = ['function-calling', 'react'];

/** What a profile may refer to by name. A kind that is left out is not checked. */
export interface KnownNames {
  providers?: readonly string[];
  tools?: readonly string[];
  skills?: readonly string[];
  profiles?: readonly string[];
  /** Beside the built-in ones. */
  selectors?: readonly KnownSelector[];
  /** Stdio servers. Where these are given, a profile can start no others. */
  mcpServers?: readonly string[];
  /** Beside the built-in ones. */
  steppers?: readonly string[];
  middleware?: ReadonlyArray<{ name: string; optionsSchema?: JsonObject }>;
}

/** A definition from which the invalid parts have been taken out. */
export type PartialDefinition = { -readonly [Key in keyof ProfileDefinition]?: ProfileDefinition[Key] };

/** Checks what the format's schema cannot express, and respells in `definition` the names that it recognises. */
export class ProfileChecker {
  readonly problems: Problem[] = [];

  constructor(
    private readonly definition: PartialDefinition,
    private readonly known: KnownNames,
  ) {}

  check(): Problem[] {
    const { definition, problems } = this;
    const { stepper, systemPrompt, responseFormat } = definition;
    this.#checkProvider(definition.model, ['model']);
    definition.fallbacks?.forEach((model, index) => this.#checkProvider(model, ['fallbacks', index]));
    if (stepper !== undefined) {
      const steppers = [...BUILT_IN_STEPPERS, ...(this.known.steppers ?? [])];
      definition.stepper =
        matchName(stepper, steppers) ?? this.#resolve('stepper', stepper, this.known.steppers && steppers, ['stepper']);
    }
    if (systemPrompt !== undefined) {
      problems.push(...checkTemplate(() => new Template(systemPrompt), ['systemPrompt'], ['user', 'variables']));
    }
    this.#checkTools();
    this.#checkSkills();
    this.#checkAddedTools();
    this.#checkMemory();
    this.#checkMiddleware();
    problems.push(...checkCases(definition));
    for (const [{ judge }, path] of expectationsIn(definition.tests)) this.#checkProvider(judge, [...path, 'judge']);
    if (responseFormat?.schema) problems.push(...checkSchema(responseFormat.schema, ['responseFormat', 'schema']));
    return problems;
  }

  #resolve(kind: string, name: string, known: readonly string[] | undefined, path: Path): string {
    const match = known && matchName(name, known);
    if (known && match === undefined) this.problems.push({ path, message: describeUnknown(kind, name, known) });
    return match ?? name;
  }

  #checkProvider(model: PartialDefinition['model'], at: Path): void {
    const provider = typeof model === 'string' ? model.split('/')[0] : model?.provider;
    const { providers } = this.known;
    if (provider === undefined || !providers || providers.includes(provider)) return;
    const path = typeof model === 'string' ? at : [...at, 'provider'];
    this.problems.push({
      path,
      message:
        describeUnknown('provider', provider, providers) + (providers.length === 0 ? ': add the provider first' : ''),
    });
  }

  #checkTools(): void {
    const names = new Set<string>();
    const tools = this.definition.tools?.map((entry, index) => {
      const path = ['tools', index];
      const tool = entry === undefined ? undefined : toolSpec(entry);
      if (tool) this.#checkEntry(tool, path);
      if (tool?.name === undefined) return entry;
      const namePath = typeof entry === 'string' ? path : [...path, 'name'];
      const name = tool.type ? tool.name : this.#resolve('tool', tool.name, this.known.tools, namePath);
      if (names.has(name)) this.problems.push({ path: namePath, message: `there is already a tool named \`${name}\`` });
      names.add(name);
      if ('hosts' in tool && name !== 'fetch_url')
        this.problems.push({ path: [...path, 'hosts'], message: 'is a setting of `fetch_url` only' });
      if (typeof entry === 'string') return name;
      return tool.type ? entry : { ...entry, name };
    });
    if (tools) this.definition.tools = tools;
  }

  #checkEntry(tool: ToolSpec, path: Path): void {
    if (tool.type === 'agent') this.#checkProfile(tool.profile, [...path, 'profile']);
    else if (tool.type === 'mcp') this.problems.push(...checkMcp(tool, path, this.known.mcpServers));
    else if (tool.type === 'openapi') this.problems.push(...checkOpenApi(tool, path));
    else if (tool.type) this.problems.push(...checkDeclaredTool(tool, path));
  }

  #checkProfile(id: unknown, path: Path): void {
    const { profiles } = this.known;
    if (typeof id === 'string' && profiles && !profiles.includes(id))
      this.problems.push({ path, message: `${describeUnknown('profile', id, profiles)}. Save that profile first` });
  }

  #checkSkills(): void {
    const { skills } = this.definition;
    if (!skills?.length) return;
    this.definition.skills = skills.map((name, index) =>
      name === undefined ? name : this.#resolve('skill', name, this.known.skills, ['skills', index]),
    );
  }

  #checkAddedTools(): void {
    const { skills, knowledge, tools = [] } = this.definition;
    const added = [
      ...(skills?.length ? [['skills', SKILL_TOOL] as const] : []),
      ...(knowledge && knowledge.mode !== 'inject' ? [['knowledge', KNOWLEDGE_TOOL] as const] : []),
    ];
    for (const [key, name] of added) {
      if (tools.length + added.length <= MAX_TOOLS && !tools.some((tool) => tool && toolSpec(tool).name === name))
        continue;
      const message = `this adds the tool \`${name}\`, so \`tools\` must leave that name free, and room among the ${MAX_TOOLS}`;
      this.problems.push({ path: [key], message });
    }
  }

  #checkMemory(): void {
    const { memory, knowledge } = this.definition;
    if (knowledge?.tags !== undefined) this.problems.push(...checkTagFilter(knowledge.tags, ['knowledge', 'tags']));
    this.#checkProvider(memory?.summaryModel, ['memory', 'summaryModel']);
    if (!memory?.selectors) return;
    memory.selectors = memory.selectors.map((entry, index) => {
      const [spelt, problems] = entry === undefined ? [entry, []] : checkSelector(entry, this.known.selectors);
      for (const { path, ...problem } of problems)
        this.problems.push({ ...problem, path: ['memory', 'selectors', index, ...path] });
      return spelt;
    });
  }

  #checkMiddleware(): void {
    const known = this.known.middleware;
    if (!known || !this.definition.middleware) return;
    const names = known.map(({ name }) => name);
    this.definition.middleware = this.definition.middleware.map((entry, index) => {
      const spec = entry === undefined ? undefined : middlewareSpec(entry);
      if (!spec?.name) return entry;
      const name = this.#resolve('middleware', spec.name, names, ['middleware', index]);
      const found = known.find((candidate) => candidate.name === name);
      if (!found) return entry;
      const schema = found.optionsSchema ?? NO_OPTIONS;
      const options = loosenOptions(spec.options, schema);
      for (const problem of compileSchema(schema)(options)) {
        this.problems.push({ ...problem, path: ['middleware', index, name, ...problem.path] });
      }
      if (name === 'guardrail')
        for (const { id, path } of judgesOf(options)) this.#checkProfile(id, ['middleware', index, name, ...path]);
      return typeof entry === 'string' ? name : { [name]: options };
    });
  }
}
