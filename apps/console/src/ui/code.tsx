import { Copy } from 'lucide-react';
import type { ReactNode } from 'react';
import { IconButton } from './button.js';
import { toast } from './toasts.js';

/** It may scroll, so the keyboard can reach it. */
export function Code({ label, children }: { label?: string; children: string }): ReactNode {
  return (
    <div className="code">
      {label && <span className="caption">{label}</span>}
      <pre tabIndex={0}>{children}</pre>
    </div>
  );
}

/** Browsers give no clipboard to a page that is served without TLS, but on localhost. */
async function copy(text: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    toast('Copied.');
  } catch {
    toast('The browser did not allow copying. Select the text and copy it by hand.', 'bad');
  }
}

export function CopyButton({ label, text }: { label: string; text: string }): ReactNode {
  return <IconButton label={label} icon={Copy} onClick={() => void copy(text)} />;
}
