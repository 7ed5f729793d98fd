import type { ReactNode } from 'react';

export function Figures({ children }: { children: ReactNode }): ReactNode {
  return <dl className="figures card">{children}</dl>;
}

export function Figure({
  label,
  detail,
  children,
}: {
  label: string;
  detail?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <div>
      <dt>{label}</dt>
      <dd className="figure-value">{children}</dd>
      {detail && <dd className="figure-detail">{detail}</dd>}
    </div>
  );
}

interface BarProps {
  label: string;
  value: number;
  max: number;
  /** A `meter` measures against a limit, and warns as it fills. */
  role?: 'progressbar' | 'meter';
}

export function Bar({ label, value, max, role = 'progressbar' }: BarProps): ReactNode {
  const share = max > 0 ? Math.min(value / max, 1) : Number(role === 'meter');
  const tone = role === 'meter' && share >= 0.8 ? (share === 1 ? ' bad' : ' warn') : '';
  return (
    <div className={`bar${tone}`} role={role} aria-label={label} aria-valuenow={Math.round(share * 100)}>
      <i style={{ width: `${share * 100}%` }} />
    </div>
  );
}
