import { briefIn, type CannedResult, type Expectations, joinContent, SUMMARY_LEAD, type TestCase, textOf } from '#core';
import { pastOutcome, type PastRun, recordedCalls, stepsOf } from './past-run.js';

const MOST_MESSAGES = 100;
const MOST_CALLS = 256;

export interface CaseOptions {
  name?: string;
  answer?: 'equals' | 'rubric' | 'any';
}

/** A case that a version passes by doing what the run did. Steering messages become part of its input. */
export function toCase(run: PastRun, { name = `run ${run.id}`, answer = 'equals' }: CaseOptions): TestCase {
  const { summary, messages } = run.before;
  const history = [
    ...(summary ? [{ role: 'user', content: SUMMARY_LEAD + summary.text } as const] : []),
    ...messages.slice(-MOST_MESSAGES).map(({ role, content }) => ({ role, content: textOf(content) })),
  ];
  const content = stepsOf(run).reduce(
    (whole, { notes, content: text }) => (notes?.steering ? joinContent(whole, notes.steering.content ?? text) : whole),
    run.request,
  );
  const recorded = recordedCalls(run);
  const toolResults = recorded.map(({ tool, input, output, status, madeWith }): CannedResult => ({
    tool,
    input,
    ...(madeWith && { editedInput: madeWith }),
    output,
    ...(status !== 'ok' && { status: status === 'denied' ? status : 'error' }),
  }));
  const called = recorded.slice(0, MOST_CALLS).map(({ tool, input }) => ({ tool, input }));
  return {
    name,
    ...(run.user !== undefined && { user: run.user }),
    ...(Object.keys(run.variables).length > 0 && { variables: run.variables }),
    ...(history.length > 0 && { history }),
    input: typeof content === 'string' ? content : [{ content }],
    ...(called.length > 0 && { toolResults }),
    expect: {
      ...(called.length > 0 && { called }),
      ...(called.length > 1 && { inOrder: true }),
      ...ofEnding(run, answer),
    },
  };
}

/** What the run had that a case cannot hold, so that it may fail where the run did not. */
export function lostInCase(run: PastRun): string[] {
  const { messages } = run.before;
  const steps = stepsOf(run);
  const { history: _, ...added } = briefIn(run.journal);
  const losses = {
    'the images of earlier messages and tool results':
      messages.some(({ content }) => typeof content !== 'string') || steps.some(({ images }) => images),
    [`all but the last ${MOST_MESSAGES} messages`]: messages.length > MOST_MESSAGES,
    'the tool results of earlier runs': messages.length > 0 && run.profile?.memory.toolResults,
    'the moment at which steering messages came': steps.some(({ notes }) => notes?.steering),
    "the caller's own system messages, tools and format": Object.keys(added).length > 0,
  };
  return Object.entries(losses).flatMap(([what, isLost]) => (isLost ? [`The case lacks ${what}.`] : []));
}

/** A run that failed is a case to mend, unless a guardrail did just what it is for. */
function ofEnding(run: PastRun, wanted: CaseOptions['answer']): Expectations {
  const { answer, output, error } = pastOutcome(run);
  if (error?.code.endsWith('_blocked')) return { error: error.code };
  if (answer === null || wanted === 'any') return { status: 'completed' };
  if (wanted === 'rubric') return { rubric: `It agrees in substance with this reference answer:\n${answer}` };
  return output === null ? { answer: { equals: answer } } : { output };
}
