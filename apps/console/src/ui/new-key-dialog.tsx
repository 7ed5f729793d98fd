import type { ReactNode } from 'react';
import { Button } from './button.js';
import { CopyButton } from './code.js';
import { type Closable, Dialog } from './dialog.js';
import { Notice } from './notice.js';

/** A request that had to be repeated is answered without its key. */
export function NewKeyDialog({ title, apiKey, onClose }: Closable & { title: string; apiKey?: string }): ReactNode {
  return (
    <Dialog title={title} onClose={onClose}>
      <div className="dialog-body">
        {apiKey ? (
          <>
            <p>Copy it now and keep it somewhere safe. It cannot be shown again.</p>
            <div className="secret-value">
              <code>{apiKey}</code>
              <CopyButton label="Copy the key" text={apiKey} />
            </div>
          </>
        ) : (
          <Notice tone="warn">
            The reply that held the key was lost. Remove what was just created, and create it again.
          </Notice>
        )}
      </div>
      <footer>
        <Button look="primary" onClick={onClose}>
          Done
        </Button>
      </footer>
    </Dialog>
  );
}
