import { ArrowUp, CornerDownRight, Square } from 'lucide-react';
import { type ReactNode, useRef, useState } from 'react';
import { explain } from '../api/explain.js';
import { api } from '../api/session.js';
import { useAction } from '../api/use-action.js';
import { Button } from '../ui/button.js';
import { Notice } from '../ui/notice.js';

interface ComposerProps {
  /** While there is one, a message steers it. */
  activeRunId: string | undefined;
  hint: string | undefined;
  send(this: void, content: string): Promise<unknown>;
}

export function Composer({ activeRunId, hint, send }: ComposerProps): ReactNode {
  const [text, setText] = useState('');
  const input = useRef<HTMLTextAreaElement>(null);
  const sending = useAction(
    async (content: string) => {
      await send(content);
      // A message that was refused stays, and so does whatever was typed meanwhile.
      setText((typed) => (typed.startsWith(content) ? typed.slice(content.length) : typed));
    },
    { showsError: true },
  );
  const stopping = useAction((id: string) => api.cancelRun({ params: { id } }));

  function submit(): void {
    if (text.trim() !== '' && !sending.isBusy) sending.run(text);
    input.current?.focus();
  }

  return (
    <div className="composer-area">
      {sending.error && <Notice tone="bad">Not sent. {explain(sending.error)}</Notice>}
      <div className="composer">
        <textarea
          ref={input}
          aria-label="Message"
          rows={1}
          placeholder={activeRunId ? 'Steer the agent while it works…' : 'Write a message…'}
          value={text}
          onChange={({ target }) => setText(target.value)}
          onKeyDown={(event) => {
            if (event.key !== 'Enter' || event.shiftKey || event.nativeEvent.isComposing) return;
            event.preventDefault();
            submit();
          }}
        />
        <div className="row">
          <small className="muted">
            {hint ?? <span className="key-hints">Enter sends. Shift+Enter starts a new line.</span>}
          </small>
          {activeRunId && (
            <Button isSmall icon={Square} isBusy={stopping.isBusy} onClick={() => stopping.run(activeRunId)}>
              Stop
            </Button>
          )}
          <Button
            look="primary"
            isSmall
            icon={activeRunId ? CornerDownRight : ArrowUp}
            isBusy={sending.isBusy}
            onClick={submit}
          >
            {activeRunId ? 'Steer' : 'Send'}
          </Button>
        </div>
      </div>
    </div>
  );
}
