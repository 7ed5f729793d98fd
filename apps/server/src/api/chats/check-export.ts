import { type ChatExport, hasEnded } from '#contract';
import { type Content, type Problem, textOf } from '#core';
import { checkTag } from '#knowledge';
import { contentProblems } from '../runs/run-input.js';

const MOST_PROBLEMS = 20;

/** What the schema of an export cannot say: that its parts fit together. */
export function checkExport({ messages, runs, journal, tags = [] }: ChatExport): Problem[] {
  const problems: Problem[] = [];
  const report = (message: string, ...path: Array<string | number>): number => problems.push({ path, message });
  const runsById = new Map(runs.map((run) => [run.id, run]));
  const numbers = new Set<number>();
  for (const [part, rows] of [
    ['messages', messages],
    ['journal', journal],
  ] as const) {
    for (const [index, { seq, runId }] of rows.entries()) {
      if (numbers.has(seq)) report(`${seq} is used twice`, part, index, 'seq');
      if (runId !== null && !runsById.has(runId)) report('names no run of this export', part, index, 'runId');
      numbers.add(seq);
    }
  }

  const questions = new Map<number, string | null>();
  const answered = new Set<string | null>();
  for (const [index, { seq, role, runId, content }] of messages.entries()) {
    problems.push(...contentProblems(content, ['messages', index, 'content']));
    if ((role === 'application') !== (runId === null))
      report('must be null for an application message, and only then', 'messages', index, 'runId');
    if (role === 'user') questions.set(seq, runId);
    if (role !== 'assistant') continue;
    if (answered.has(runId) || typeof content !== 'string')
      report('a run has one answer, as a string', 'messages', index);
    answered.add(runId);
  }
  for (const [index, run] of runs.entries()) {
    if (runsById.get(run.id) !== run) report('is used twice', 'runs', index, 'id');
    if (questions.get(run.seq) !== run.id) report('must be that of a user message of this run', 'runs', index, 'seq');
    if (answered.has(run.id) !== (run.status === 'completed'))
      report('a run has an answer if, and only if, it has completed', 'runs', index, 'status');
    if (run.finishedAt !== null && !hasEnded(run.status))
      report('must be null for a run that has not ended', 'runs', index, 'finishedAt');
  }
  for (const [index, { kind }] of journal.entries())
    if (kind === 'message') report('is not a kind of journal entry', 'journal', index, 'kind');
  const texts = new Map(messages.map(({ id, content }) => [id, textOf(content as Content)]));
  for (const [index, tag] of tags.entries()) {
    const text = texts.get(tag.messageId ?? '');
    if (tag.messageId !== undefined && text === undefined)
      report('names no message of this export', 'tags', index, 'messageId');
    else for (const { path, message } of checkTag(tag, text)) report(message, 'tags', index, ...path);
  }
  return problems.slice(0, MOST_PROBLEMS);
}
