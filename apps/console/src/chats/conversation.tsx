import { type ReactNode, useRef } from 'react';
import { hasCode } from '../api/explain.js';
import { SLOW_POLL_MS, useRead } from '../api/queries.js';
import { api } from '../api/session.js';
import { hasEnded } from '../runs/run-facts.js';
import { useLiveRun } from '../runs/use-live-run.js';
import { Loaded } from '../ui/states.js';
import { Composer } from './composer.js';
import { FollowingScroll, type ScrollHandle } from './following-scroll.js';
import { readTranscript, type Turn } from './transcript.js';
import { TurnView } from './turn-view.js';

interface ConversationProps {
  /** Undefined before the first message. */
  chatId: string | undefined;
  /** Called before each new turn. Gives the chat to post it to, which it may first have to create. */
  prepare(this: void, content: string): Promise<string>;
  empty: ReactNode;
  hint?: string;
}

export function Conversation({ chatId, prepare, empty, hint }: ConversationProps): ReactNode {
  const transcript = useRead(['transcript', chatId], (signal) => readTranscript(chatId ?? '', signal), {
    enabled: chatId !== undefined,
    pollMs: SLOW_POLL_MS,
  });
  const activeRun = transcript.data?.find(({ run }) => run && !hasEnded(run))?.run;
  const live = useLiveRun(activeRun?.id);
  const scroll = useRef<ScrollHandle>(null);
  const lastRun = transcript.data?.at(-1)?.run;

  async function send(content: string): Promise<void> {
    // A run under way keeps its version and variables, so steering it needs nothing prepared.
    const id = activeRun?.chatId ?? (await prepare(content));
    await api.postMessage({ params: { id }, body: { content, whenBusy: 'steer' } });
    scroll.current?.follow();
  }

  const list = (turns: Turn[]): ReactNode =>
    turns.length === 0 ? (
      empty
    ) : (
      <ol className="turns">
        {turns.map((turn, index) => (
          <TurnView
            key={turn.id}
            turn={turn}
            live={turn.id === live.runId ? live : undefined}
            isLast={index === turns.length - 1}
          />
        ))}
      </ol>
    );

  return (
    <div className="conversation">
      <FollowingScroll ref={scroll} label="Conversation">
        {chatId === undefined || hasCode(transcript.error, 'not_found') ? (
          empty
        ) : (
          <Loaded from={transcript}>{list}</Loaded>
        )}
      </FollowingScroll>
      <span className="visually-hidden" role="status">
        {lastRun && `The run is ${lastRun.status}.`}
      </span>
      <Composer activeRunId={activeRun?.id} hint={hint} send={send} />
    </div>
  );
}
