import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';

interface ButtonProps extends ComponentProps<'button'> {
  look?: 'plain' | 'primary' | 'danger' | 'quiet';
  icon?: LucideIcon;
  isSmall?: boolean;
  /** It ignores presses meanwhile but, unlike a disabled button, keeps the focus. */
  isBusy?: boolean;
}

export function Spinner(): ReactNode {
  return <LoaderCircle className="spinner" />;
}

export function Button({
  look = 'plain',
  icon: Icon,
  isSmall,
  isBusy,
  children,
  onClick,
  ...rest
}: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      className={`button ${look}${isSmall ? ' small' : ''}${children ? '' : ' icon-only'}`}
      aria-disabled={isBusy || undefined}
      onClick={isBusy ? (event) => event.preventDefault() : onClick}
      {...rest}
    >
      {isBusy ? <Spinner /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function IconButton({ label, ...rest }: ButtonProps & { label: string; icon: LucideIcon }): ReactNode {
  return <Button look="quiet" isSmall aria-label={label} title={label} {...rest} />;
}
