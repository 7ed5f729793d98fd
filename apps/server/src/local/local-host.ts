import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildExecutor, type Plugin } from '#agent';
import type { TrialHost } from '#checks';
import { AgentError, type AgentExecutor, type AgentProfile, type LlmRouter, type ModelReference } from '#core';
import {
  loadSkills,
  McpPool,
  type Note,
  type NoteStore,
  Sandbox,
  SCRATCH_FILES,
  type Skill,
  VirtualWorkspace,
} from '#tools';
import { idOf, type ProfileFile, readProfileFile, yamlIn } from './profile-files.js';

/** What all the files of one test run share. */
export interface Surroundings {
  files: readonly ProfileFile[];
  plugins: Required<Plugin>;
  router: LlmRouter;
  /** Takes the place of every profile's model and fallbacks. */
  model: ModelReference | undefined;
  skillsFolder: string | undefined;
  env: NodeJS.ProcessEnv;
  signal: AbortSignal;
}

function notesInMemory(): NoteStore {
  const notes = new Set<Note & { user: string }>();
  const of = (user: string): Array<Note & { user: string }> =>
    [...notes].filter((note) => note.user === user).toReversed();
  return {
    list: async (user) => of(user),
    async add(user, text) {
      const note = { id: randomUUID(), user, text, createdAt: new Date().toISOString() };
      notes.add(note);
      return note;
    },
    remove: async (user, id) => of(user).some((note) => note.id === id && notes.delete(note)),
  };
}

/** Runs one case of a file in this process. It finds sub-agents and skills beside the file. */
export class LocalHost implements TrialHost {
  readonly signal: AbortSignal;
  readonly logger = { info: (): void => undefined, warn: (): void => undefined };
  readonly #pool = new McpPool();
  readonly #sandbox = new Sandbox();
  readonly #notes = notesInMemory();

  constructor(
    private readonly file: ProfileFile,
    private readonly around: Surroundings,
  ) {
    this.signal = around.signal;
  }

  withModel(profile: AgentProfile): AgentProfile {
    const { model } = this.around;
    return model
      ? { ...profile, model, fallbacks: [], memory: { ...profile.memory, summaryModel: undefined } }
      : profile;
  }

  async findProfile(id: string): Promise<AgentProfile | undefined> {
    const { files, plugins } = this.around;
    const beside = (await yamlIn(dirname(this.file.path), false)).find((path) => idOf(path) === id);
    const found = beside ? await readProfileFile(beside, plugins) : files.find((each) => each.id === id);
    if (found && !found.profile) throw new AgentError('invalid_profile', `${found.path} is not a valid profile.`);
    return found?.profile && this.withModel(found.profile);
  }

  async build(profile: AgentProfile): Promise<AgentExecutor> {
    const { plugins, router, env } = this.around;
    const descriptions = new Map<string, string | undefined>();
    for (const spec of profile.tools)
      if (spec.type === 'agent') descriptions.set(spec.profile, (await this.findProfile(spec.profile))?.description);
    const options = {
      ...plugins,
      router,
      skills: profile.skills.length > 0 ? await this.#skills() : [],
      workspace: new VirtualWorkspace(() => SCRATCH_FILES, this.#sandbox),
      notes: this.#notes,
      knowledge: async () => [],
      secrets: (name: string) => env[`STEPWELL_TEST_SECRET_${name.toUpperCase().replaceAll(/\W/g, '_')}`],
    };
    return buildExecutor(profile, options, {
      tenant: '',
      descriptions,
      pool: () => this.#pool,
      findProfile: (id) => this.findProfile(id),
    });
  }

  async close(): Promise<void> {
    this.#sandbox.close();
    await this.#pool.close();
  }

  async #skills(): Promise<Skill[]> {
    const folder = dirname(this.file.path);
    const { skillsFolder } = this.around;
    const places = skillsFolder
      ? [skillsFolder]
      : [folder, join(folder, 'skills'), join(folder, '..', 'skills')].filter(existsSync);
    return (await Promise.all(places.map(loadSkills))).flat();
  }
}
