import { X } from 'lucide-react';
import { type ComponentProps, type ReactNode, useId, useLayoutEffect, useRef, useState } from 'react';
import { createPortal } from 'react-dom';
import { explain } from '../api/explain.js';
import { useAction } from '../api/use-action.js';
import { Button, IconButton } from './button.js';
import { FormValues } from './form-values.js';
import { Notice } from './notice.js';

export interface Closable {
  onClose(this: void): void;
}

interface DialogProps extends Closable {
  title: string;
  isWide?: boolean;
  children: ReactNode;
}

/** It is open for as long as it is rendered. The browser keeps the focus inside, and gives it back afterwards. */
export function Dialog({ title, isWide, onClose, children }: DialogProps): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>('input:not([readonly]), textarea, select')?.focus();
    return () => dialog?.close();
  }, []);
  return createPortal(
    <dialog
      ref={element}
      className={isWide ? 'dialog wide' : 'dialog'}
      aria-labelledby={titleId}
      onClose={({ currentTarget }) => currentTarget.open || onClose()}
    >
      <header>
        <h2 id={titleId}>{title}</h2>
        <IconButton label="Close the dialog" icon={X} onClick={onClose} />
      </header>
      {children}
    </dialog>,
    document.body,
  );
}

interface FormDialogProps extends DialogProps {
  submit: string;
  isDangerous?: boolean;
  /** Told once it has worked. */
  done?: string;
  /** For a form that shows its own result. */
  staysOpen?: boolean;
  /** What it throws is shown in the form, which keeps what was typed. */
  onSubmit(this: void, values: FormValues): Promise<unknown>;
}

export function FormDialog({
  submit,
  isDangerous,
  done,
  staysOpen,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps): ReactNode {
  const action = useAction(onSubmit, { done, showsError: true });
  return (
    <Dialog {...dialog}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          // React passes events up through a portal, to any form that the dialog was opened from.
          event.stopPropagation();
          if (!action.isBusy) action.run(new FormValues(event.currentTarget), staysOpen ? undefined : dialog.onClose);
        }}
      >
        <div className="dialog-body">{children}</div>
        <footer>
          {action.error && <Notice tone="bad">{explain(action.error)}</Notice>}
          <Button onClick={dialog.onClose}>{staysOpen ? 'Close' : 'Cancel'}</Button>
          <Button type="submit" look={isDangerous ? 'danger' : 'primary'} isBusy={action.isBusy}>
            {submit}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}

interface DialogButtonProps extends ComponentProps<typeof Button> {
  /** Makes it a small button with only its icon. */
  label?: string;
  dialog(this: void, close: () => void): ReactNode;
}

export function DialogButton({ dialog, label, ...button }: DialogButtonProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const iconOnly = label ? ({ look: 'quiet', isSmall: true, 'aria-label': label, title: label } as const) : {};
  return (
    <>
      <Button aria-haspopup="dialog" {...iconOnly} {...button} onClick={() => setOpen(true)} />
      {isOpen && dialog(() => setOpen(false))}
    </>
  );
}
