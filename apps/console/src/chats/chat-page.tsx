import { MessagesSquare } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Chat } from '#client';
import { useApi } from '../api/queries.js';
import { formatMoment, shortId } from '../support/format.js';
import { Badge } from '../ui/badge.js';
import { Page } from '../ui/page.js';
import { Empty, Loaded } from '../ui/states.js';
import { Conversation } from './conversation.js';

export function chatTitle({ id, title }: Chat): string {
  return title || `Chat ${shortId(id)}`;
}

function ChatView({ chat }: { chat: Chat }): ReactNode {
  return (
    <Page
      title={chatTitle(chat)}
      parent={{ title: 'Chats', href: '#/chats' }}
      badges={chat.version !== undefined && <Badge>Trial of v{chat.version}</Badge>}
      description={
        <>
          <a href={`#/profiles/${chat.profile}`}>{chat.profile}</a>
          {chat.user && ` · ${chat.user}`} · {formatMoment(chat.createdAt)}
        </>
      }
      fills
    >
      <div className="pane card">
        <Conversation
          chatId={chat.id}
          prepare={async () => chat.id}
          hint={chat.user ? `You write as ${chat.user}, who can see it.` : undefined}
          empty={
            <Empty icon={MessagesSquare} title="No messages yet">
              They appear here as they are sent. You can write the first one below.
            </Empty>
          }
        />
      </div>
    </Page>
  );
}

export function ChatPage({ id }: { id: string }): ReactNode {
  return <Loaded from={useApi('getChat', { params: { id } })}>{(chat) => <ChatView chat={chat} />}</Loaded>;
}
