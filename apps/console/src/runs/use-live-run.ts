import { useEffect, useState, useSyncExternalStore } from 'react';
import { applyText, type Message, type StepwellEvent } from '#client';
import { refresh } from '../api/queries.js';
import { api } from '../api/session.js';

/** What only a run's events tell. All else is read from the API, again whenever an event says that it has changed. */
export interface LiveRun {
  runId: string | undefined;
  draft: string;
  reasoning: string;
  /** The latest words of each tool call, by its id. */
  progress: Record<string, string>;
  messages: Message[];
  isReconnecting: boolean;
}

const NOTHING_YET = { draft: '', reasoning: '', progress: {}, messages: [], isReconnecting: false };
const CHANGED_BY_STEPS = ['listSteps', 'listModelCalls'];
const CHANGED_BY_OTHER_EVENTS = [...CHANGED_BY_STEPS, 'transcript', 'getRun', 'listRuns'];

function apply(before: LiveRun, event: StepwellEvent): LiveRun {
  const live = { ...before, draft: applyText(before.draft, event), isReconnecting: false };
  if (event.type === 'reasoning.delta') return { ...live, reasoning: live.reasoning + event.text };
  if (event.type === 'step.added') return { ...live, reasoning: '' };
  if (event.type === 'message.added') return { ...live, messages: [...live.messages, event.message] };
  if (event.type === 'tool.progress' && event.toolCallId)
    return { ...live, progress: { ...live.progress, [event.toolCallId]: event.text } };
  return live;
}

const outdated = new Set<string>();
let isRefreshing = false;

/** A replay brings many events at once. Those that come during one round of reads share the next. */
async function refreshSoon(names: string[]): Promise<void> {
  for (const name of names) outdated.add(name);
  if (isRefreshing) return;
  isRefreshing = true;
  while (outdated.size > 0) {
    const round = [...outdated];
    outdated.clear();
    await refresh(round);
  }
  isRefreshing = false;
}

async function watch(runId: string, signal: AbortSignal, show: (live: LiveRun) => void): Promise<void> {
  let live: LiveRun = { runId, ...NOTHING_YET };
  const onReconnect = (): void => show((live = { ...live, isReconnecting: true }));
  try {
    for await (const event of api.events({ runId }, { signal, onReconnect })) {
      show((live = apply(live, event)));
      if ('cursor' in event) void refreshSoon(event.type === 'step.added' ? CHANGED_BY_STEPS : CHANGED_BY_OTHER_EVENTS);
    }
  } catch {
    // The run is gone or the key is refused. The reads meet the same, and show it.
    if (!signal.aborted) void refreshSoon(CHANGED_BY_OTHER_EVENTS);
  }
}

function onVisibilityChange(listener: () => void): () => void {
  document.addEventListener('visibilitychange', listener);
  return () => document.removeEventListener('visibilitychange', listener);
}

/** Events replay from the run's start, so a page that has just loaded misses nothing. */
export function useLiveRun(runId: string | undefined): LiveRun {
  const [live, setLive] = useState<LiveRun>();
  // A browser has about six connections to a server for all its tabs, so hidden ones give theirs up.
  const isHidden = useSyncExternalStore(onVisibilityChange, () => document.hidden);
  useEffect(() => {
    if (runId === undefined || isHidden) return undefined;
    const leaving = new AbortController();
    void watch(runId, leaving.signal, setLive);
    return () => leaving.abort();
  }, [runId, isHidden]);
  return live && live.runId === runId ? live : { runId, ...NOTHING_YET };
}
