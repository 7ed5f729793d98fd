import { existsSync } from 'node:fs';
import { type CaseResult, runCase } from '#checks';
import { caseName, modelReference } from '#core';
import { LocalHost, type Surroundings } from './local-host.js';
import { LocalModels } from './local-models.js';
import { loadPlugins, placeOf, type ProfileFile } from './profile-files.js';

export interface TestOptions {
  /** Only the cases whose names contain this. */
  filter?: string;
  model?: string;
  providers?: string;
  skills?: string;
}

export interface TestedCase extends CaseResult {
  file: string;
  /** Of a case that failed. */
  line?: number;
  column?: number;
  durationMs: number;
}

async function surroundings(
  files: readonly ProfileFile[],
  { model, providers, skills }: TestOptions,
  env: NodeJS.ProcessEnv,
): Promise<Surroundings> {
  if (model !== undefined && !/^[^/\s]+\/\S/.test(model)) throw new Error('--model must be <provider name>/<model>.');
  if (skills !== undefined && !existsSync(skills)) throw new Error(`There is no folder ${skills}.`);
  const plugins = await loadPlugins(env);
  return {
    files,
    plugins,
    router: await LocalModels.load(providers, env, plugins),
    model: model === undefined ? undefined : modelReference(model),
    skillsFolder: skills,
    env,
    signal: new AbortController().signal,
  };
}

/** Runs the cases of the valid files, one after the other. */
export async function* testFiles(
  files: readonly ProfileFile[],
  options: TestOptions,
  env: NodeJS.ProcessEnv,
): AsyncGenerator<TestedCase> {
  const around = await surroundings(files, options, env);
  const wanted = options.filter?.toLowerCase() ?? '';
  for (const file of files) {
    const { profile } = file;
    if (!profile) continue;
    for (const [index, test] of profile.tests?.entries() ?? []) {
      if (!caseName(test, index).toLowerCase().includes(wanted)) continue;
      const host = new LocalHost(file, around);
      const startedAt = performance.now();
      const result = await runCase(host.withModel(profile), test, index, host).finally(() => host.close());
      const durationMs = Math.round(performance.now() - startedAt);
      yield { file: file.path, ...(!result.passed && placeOf(file, ['tests', index])), ...result, durationMs };
    }
  }
}
