import type { ReactNode } from 'react';

/** The server's messages put names in backticks. */
export function ServerText({ text }: { text: string }): ReactNode {
  return text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 === 1 ? <code key={index}>{part}</code> : part));
}
