import { ThumbsDown, ThumbsUp } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Run } from '#client';
import { useApi } from '../api/queries.js';
import { api } from '../api/session.js';
import { useAction } from '../api/use-action.js';
import { IconButton } from '../ui/button.js';

type Thumb = 'up' | 'down';

/** Pressing the chosen thumb again takes the rating back. */
export function Rating({ run }: { run: Run }): ReactNode {
  // One list serves all the answers of a chat, where asking for each would take a request each.
  const ratings = useApi('listFeedback', {
    params: { id: run.profile },
    query: { version: run.profileVersion, limit: 1000 },
  });
  const chosen = ratings.data?.data.find(({ runId }) => runId === run.id)?.rating;
  const params = { id: run.id };
  const rate = useAction((rating: Thumb) =>
    rating === chosen ? api.deleteFeedback({ params }) : api.putFeedback({ params, body: { rating } }),
  );
  return (
    <>
      <IconButton label="Good answer" icon={ThumbsUp} aria-pressed={chosen === 'up'} onClick={() => rate.run('up')} />
      <IconButton
        label="Poor answer"
        icon={ThumbsDown}
        aria-pressed={chosen === 'down'}
        onClick={() => rate.run('down')}
      />
    </>
  );
}
