import {
  AgentError,
  type AgentExecutor,
  type AgentProfile,
  caseName,
  type Content,
  type Expectations,
  type RunError,
  simplifyContent,
  StatelessAgentContext,
  type TestCase,
  type Usage,
} from '#core';
import { CannedTools, withListedTools } from './canned-tools.js';
import { unmet } from './expectations.js';
import { showCall, slipIn, toPattern } from './matching.js';
import { type CaseResult, failedWith, type Judgement, type Outcome, totalUsage } from './results.js';
import { judge } from './rubric.js';
import { buildForTrial, isOwnFailure, openAllTools, outcomeOf, type TrialHost, tryRun } from './trial.js';

const MOST_FAILURES = 20;

interface Turn {
  content: Content;
  expect?: Expectations;
}

function turnsOf({ input }: TestCase): Turn[] {
  return [input].flat().map((turn) => (typeof turn === 'string' ? { content: turn } : turn));
}

function expectationsOf(test: TestCase): Expectations[] {
  return [test, ...turnsOf(test)].flatMap(({ expect }) => expect ?? []);
}

/** One conversation through a case's turns. */
class Attempt {
  readonly failures: string[] = [];
  readonly judgements: Judgement[] = [];
  readonly usages: Usage[] = [];
  readonly #turns: Outcome[] = [];
  readonly #context: StatelessAgentContext;
  readonly #tools: CannedTools;

  constructor(
    private readonly profile: AgentProfile,
    private readonly test: TestCase,
    private readonly host: TrialHost,
  ) {
    this.#context = new StatelessAgentContext(test.history);
    this.#tools = new CannedTools(test, host);
  }

  /** The last turn's ending, with the calls and figures of all. */
  get outcome(): Outcome {
    const turns = this.#turns;
    return {
      ...(turns.at(-1) as Outcome),
      toolCalls: turns.flatMap(({ toolCalls }) => toolCalls),
      iterations: turns.reduce((sum, { iterations }) => sum + iterations, 0),
      usage: totalUsage(turns.map(({ usage }) => usage)),
    };
  }

  async run(executor: AgentExecutor): Promise<this> {
    const { test, host } = this;
    const tools = this.#tools;
    const { user, variables } = test;
    const options = {
      context: this.#context,
      journal: [],
      user,
      variables,
      standIn: tools.standIn,
      children: tools.children(),
    };
    const turns = turnsOf(test);
    for (const [index, { content, expect }] of turns.entries()) {
      const isLast = index === turns.length - 1;
      await host.giveWay?.();
      await this.#context.addMessage({ role: 'user', content: simplifyContent(content) });
      const outcome = outcomeOf(await tryRun(executor, options, host));
      this.#turns.push(outcome);
      this.usages.push(outcome.usage);
      for (const call of tools.unanswered.splice(0)) this.failures.push(tools.whyUnanswered(call));
      // What either says of the ending holds for both, as they are about the same run.
      const ending = isLast
        ? { status: test.expect?.status ?? expect?.status, error: test.expect?.error ?? expect?.error }
        : {};
      if (expect || !isLast) await this.#check({ ...ending, ...expect }, outcome, `Turn ${index + 1}: `);
      if (this.failures.length > 0 && !isLast) break;
      if (isLast) await this.#check({ ...ending, ...test.expect }, this.outcome, '');
    }
    return this;
  }

  /** No judge is paid for an attempt that has failed already. */
  async #check(expect: Expectations, outcome: Outcome, lead: string): Promise<void> {
    this.failures.push(
      ...unmet(expect, outcome, ({ input }) => this.#tools.admitted.has(input)).map((failure) => lead + failure),
    );
    if (expect.rubric === undefined || this.failures.length > 0) return;
    try {
      const transcript = { messages: this.#context.messages, toolCalls: outcome.toolCalls };
      const { judgement, usage } = await judge(expect, transcript, this.profile, this.host);
      this.judgements.push(judgement);
      this.usages.push(usage);
      if (!judgement.passed) this.failures.push(`${lead}The rubric is not met (model-judged): ${judgement.reason}`);
    } catch (error) {
      if (!isOwnFailure(error, this.host)) throw error;
      this.failures.push(lead + error.message);
    }
  }
}

/** A slip in `notCalled` would hold of every run. */
async function checkPatterns(executor: AgentExecutor, test: TestCase): Promise<void> {
  const { definitions } = await openAllTools(executor, test);
  const patterns = expectationsOf(test).flatMap(({ called = [], notCalled = [] }) => [...called, ...notCalled]);
  for (const pattern of patterns.map(toPattern)) {
    const slip = slipIn(pattern, definitions);
    if (slip) throw new AgentError('invalid_case', `No call can match ${showCall(pattern)}: ${slip}`);
  }
}

export function caseThatCannotRun(test: TestCase, index: number, { code, message }: RunError): CaseResult {
  const outcome = failedWith({ code, message });
  return {
    kind: 'case',
    name: caseName(test, index),
    passed: false,
    failures: [message],
    attempts: 0,
    passedAttempts: 0,
    modelJudged: false,
    judgements: [],
    new: outcome,
    usage: outcome.usage,
  };
}

export async function runCase(
  profile: AgentProfile,
  test: TestCase,
  index: number,
  host: TrialHost,
): Promise<CaseResult> {
  const { repeat = 1, passRate = 1 } = test;
  const attempts: Attempt[] = [];
  try {
    const executor = await buildForTrial(withListedTools(profile, test), host);
    await checkPatterns(executor, test);
    while (attempts.length < repeat) attempts.push(await new Attempt(profile, test, host).run(executor));
  } catch (error) {
    if (!isOwnFailure(error, host)) throw error;
    return caseThatCannotRun(test, index, error);
  }
  const failed = attempts.filter(({ failures }) => failures.length > 0);
  const shown = (failed[0] ?? attempts[0]) as Attempt;
  return {
    kind: 'case',
    name: caseName(test, index),
    passed: (repeat - failed.length) / repeat >= passRate,
    failures: [...new Set(shown.failures)].slice(0, MOST_FAILURES),
    attempts: repeat,
    passedAttempts: repeat - failed.length,
    modelJudged: expectationsOf(test).some(({ rubric }) => rubric !== undefined),
    judgements: shown.judgements,
    new: shown.outcome,
    usage: totalUsage(attempts.flatMap(({ usages }) => usages)),
  };
}
