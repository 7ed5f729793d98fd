import { MessagesSquare } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Chat } from '#client';
import { SLOW_POLL_MS, usePages } from '../api/queries.js';
import { api } from '../api/session.js';
import { useAddress } from '../support/address.js';
import { Badge } from '../ui/badge.js';
import { DeleteButton } from '../ui/delete-button.js';
import { NoMatches, ProfileFilter, TextFilter } from '../ui/filters.js';
import { Page } from '../ui/page.js';
import { Empty } from '../ui/states.js';
import { type Column, LoadedTable, RowTitle } from '../ui/table.js';
import { Time } from '../ui/time.js';
import { chatTitle } from './chat-page.js';

const COLUMNS: Array<Column<Chat>> = [
  { title: 'Chat', cell: (chat) => <RowTitle href={`#/chats/${chat.id}`}>{chatTitle(chat)}</RowTitle> },
  {
    title: 'Profile',
    cell: ({ profile, version }) => (
      <>
        {profile} {version !== undefined && <Badge>Trial of v{version}</Badge>}
      </>
    ),
  },
  { title: 'User', cell: ({ user }) => <span className="clipped">{user ?? '–'}</span> },
  { title: 'Started', kind: 'number', cell: ({ createdAt }) => <Time value={createdAt} /> },
  {
    title: 'Actions',
    kind: 'actions',
    cell: ({ id }) => (
      <DeleteButton what="this chat" onDelete={() => api.deleteChat({ params: { id } })}>
        Its messages, runs and workspace are deleted for good. Its usage stays counted.
      </DeleteButton>
    ),
  },
];

export function ChatsPage(): ReactNode {
  const { profile, user } = useAddress().query;
  const chats = usePages('listChats', { query: { profile, user } }, { pollMs: SLOW_POLL_MS });
  const noneYet = (
    <Empty
      icon={MessagesSquare}
      title="No chats yet"
      action={
        <a className="button primary" href="#/playground">
          Open the playground
        </a>
      }
    >
      Chats that your application starts appear here, along with those from the playground.
    </Empty>
  );
  return (
    <Page title="Chats" description="Conversations with your agents, newest first.">
      <div className="filters">
        <ProfileFilter />
        <TextFilter name="user" label="User" />
      </div>
      <LoadedTable
        label="Chats"
        from={chats}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        empty={profile || user ? <NoMatches what="chats" /> : noneYet}
      />
    </Page>
  );
}
