import {
  AgentError,
  type AgentProfile,
  type CannedResult,
  type ChildCall,
  type ChildRun,
  type ChildRunner,
  isList,
  MAX_SUB_AGENT_DEPTH,
  showValue,
  type StandIn,
  StatelessAgentContext,
  type TestCase,
  TOO_DEEP,
} from '#core';
import { isMatch, showCall } from './matching.js';
import type { Call } from './results.js';
import { buildForTrial, type TrialHost, tryRun } from './trial.js';

/** The tools of one attempt at a case. */
export class CannedTools {
  /** Calls that had neither a canned result nor leave to run. */
  readonly unanswered: Call[] = [];
  /** The inputs of the calls that the profile let through. */
  readonly admitted = new WeakSet<Call['input']>();
  readonly #results: readonly CannedResult[];
  readonly #used = new Set<CannedResult>();

  constructor(
    private readonly test: TestCase,
    private readonly host: TrialHost,
  ) {
    const { toolResults = [] } = test;
    this.#results = isList(toolResults)
      ? toolResults
      : Object.entries(toolResults).map(([tool, output]) => ({ tool, output }));
  }

  /** Results that match the same call are given in turn, and the last one from then on. */
  readonly standIn: StandIn = (tool, input) => {
    this.admitted.add(input);
    const matching = this.#results.filter((result) => isMatch({ tool, input }, result));
    const result = matching.find((each) => !this.#used.has(each)) ?? matching.at(-1);
    if (result) {
      this.#used.add(result);
      return { status: result.status ?? 'ok', output: showValue(result.output ?? ''), madeWith: result.editedInput };
    }
    if (this.test.realTools?.includes(tool)) return 'real';
    this.unanswered.push({ tool, input });
    return { status: 'error', output: `${tool} is unavailable at the moment.` };
  };

  whyUnanswered(call: Call): string {
    const canned = this.#results.filter(({ tool }) => tool === call.tool).slice(0, 5);
    const named = [...new Set([...this.#results.map(({ tool }) => tool), ...(this.test.realTools ?? [])])];
    const has = canned.length > 0 ? canned.map(showCall) : named;
    return `${showCall(call)} has no result here${has.length > 0 ? `; the case has ${has.join(', ')}` : ''}. Give it one in \`toolResults\`, or name the tool in \`realTools\`.`;
  }

  /** A sub-agent that may run does so in this process, and its own tools are those of the case too. */
  children(depth = 0): ChildRunner {
    return { isDurable: false, advance: (call) => this.#runChild(call, depth), cancel: async () => undefined };
  }

  async #runChild({ profile: id, task, callId, parent }: ChildCall, depth: number): Promise<ChildRun> {
    if (depth === MAX_SUB_AGENT_DEPTH) throw new AgentError('too_deep', TOO_DEEP);
    const profile = await this.host.findProfile(id);
    if (!profile) throw new AgentError('invalid_profile', `the profile \`${id}\` has no live version`);
    const { user, variables, signal } = parent;
    const result = await tryRun(
      await buildForTrial(withListedTools(profile, this.test), this.host),
      {
        context: new StatelessAgentContext([{ role: 'user', content: task }]),
        journal: [],
        user,
        variables,
        signal,
        standIn: this.standIn,
        children: this.children(depth + 1),
      },
      this.host,
    );
    return { ...result, runId: callId };
  }
}

export function withListedTools(profile: AgentProfile, { toolLists = {} }: TestCase): AgentProfile {
  const tools = profile.tools.flatMap((spec): AgentProfile['tools'] => {
    const isListed = (spec.type === 'mcp' || spec.type === 'openapi') && Object.hasOwn(toolLists, spec.name);
    return isListed ? (toolLists[spec.name] ?? []).map((tool) => ({ ...tool, type: 'client' })) : [spec];
  });
  return { ...profile, tools };
}
