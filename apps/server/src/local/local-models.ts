import { readFile } from 'node:fs/promises';
import type { Plugin } from '#agent';
import { type ProviderInput, routes } from '#contract';
import {
  AgentError,
  compileOwnSchema,
  decodeText,
  describeUnknown,
  findNamed,
  formatProblems,
  isObject,
  LlmRouter,
  mapLeaves,
  messageOf,
  type Model,
  type ModelReference,
  readYaml,
} from '#core';
import { checkProvider } from '../api/providers/check-provider.js';
import { type Credentials, type ModelOptions, type Protocol, Protocols, settingsFor } from '../catalog/protocols.js';
import { DEMO_PROVIDER } from '../setup/demo-rules.js';
import { providersFromEnvironment } from '../setup/example-model.js';
import { readModelSettings } from '../setup/settings.js';

const checkShape = compileOwnSchema(routes.putProvider.body);

/** The providers of a test run: the demo model, those of the environment, and those of a file. */
export class LocalModels extends LlmRouter {
  private constructor(
    private readonly providers: ReadonlyMap<string, ProviderInput>,
    private readonly protocols: readonly Protocol[],
  ) {
    super();
  }

  static async load(file: string | undefined, env: NodeJS.ProcessEnv, plugins: Required<Plugin>): Promise<LocalModels> {
    const problems: string[] = [];
    const { models, modelsDir } = readModelSettings(env, problems);
    if (problems.length > 0) throw new Error(problems.join('\n'));
    const protocols = new Protocols(modelsDir).with(plugins.providers);
    const own = await (file === undefined ? [] : readProviders(file, env, protocols));
    return new LocalModels(
      new Map([['scripted', DEMO_PROVIDER], ...providersFromEnvironment(models), ...own]),
      protocols,
    );
  }

  override resolve({ provider, name }: ModelReference): Model {
    const input = this.providers.get(provider);
    if (!input) {
      const advice =
        'Set OPENAI_API_KEY, OPENAI_BASE_URL or ANTHROPIC_API_KEY, describe the provider in --providers, or choose a --model.';
      throw new AgentError(
        'invalid_profile',
        `${describeUnknown('provider', provider, [...this.providers.keys()])}\n${advice}`,
      );
    }
    const given = Object.entries(settingsFor(input, name)).filter(([, value]) => value !== null);
    const options = { ...Object.fromEntries(given), model: name, fetch } as ModelOptions;
    return findNamed('protocol', input.protocol, this.protocols).createModel(options);
  }
}

async function readProviders(
  file: string,
  env: NodeJS.ProcessEnv,
  protocols: readonly Protocol[],
): Promise<Array<[string, ProviderInput]>> {
  try {
    const { root, problems, position } = readYaml(decodeText(await readFile(file)).text.replaceAll(/\r\n?/g, '\n'));
    const [first] = problems;
    if (first) throw new Error(`line ${position(first.offset).line}: ${first.message}`);
    const filled = mapLeaves(root?.value, (leaf) => (typeof leaf === 'string' ? withVariables(leaf, env) : leaf));
    if (!isObject(filled)) throw new Error("it must map each provider's name to its settings");
    return Object.entries(filled).map(([name, value]) => {
      const input = value as ProviderInput;
      const ofShape = checkShape(input);
      const wrong = ofShape.length > 0 ? ofShape : checkProvider(input, input as Credentials, protocols);
      if (wrong.length > 0)
        throw new Error(formatProblems(wrong.map((problem) => ({ ...problem, path: [name, ...problem.path] }))));
      return [name, input];
    });
  } catch (cause) {
    throw new Error(`${file} cannot be used: ${messageOf(cause)}`, { cause });
  }
}

function withVariables(text: string, env: NodeJS.ProcessEnv): string {
  return text.replaceAll(/\$\{([A-Za-z_]\w*)\}/g, (_, name: string) => {
    if (!env[name]) throw new Error(`the environment variable ${name} is not set`);
    return env[name];
  });
}
