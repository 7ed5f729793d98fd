import type { ReactNode } from 'react';
import type { Message } from '#client';
import { RemoteImage } from '../ui/markdown.js';

/** What a user sent, exactly as it was typed. Only an image whose bytes are in the message is shown. */
export function MessageContent({ content }: { content: Message['content'] }): ReactNode {
  if (typeof content === 'string') return <p className="plain-text">{content}</p>;
  return content.map(({ type, text = '', url, mediaType, data }, index) => {
    if (type === 'text') return <MessageContent key={index} content={text} />;
    const address = url ?? `data:${mediaType};base64,${data}`;
    return /^data:image\/(png|jpeg|gif|webp);base64,/.test(address) ? (
      <img key={index} className="attachment" src={address} alt="Attached to the message" />
    ) : (
      <RemoteImage key={index} address={address} />
    );
  });
}
