import { CircleAlert, CircleCheck, Info, TriangleAlert } from 'lucide-react';
import { Children, type ReactNode } from 'react';
import { ServerText } from './server-text.js';

const ICONS = { info: Info, good: CircleCheck, warn: TriangleAlert, bad: CircleAlert };

interface NoticeProps {
  tone?: keyof typeof ICONS;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ tone = 'info', action, children }: NoticeProps): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <Icon />
      <div className="notice-text">
        {Children.map(children, (child) => (typeof child === 'string' ? <ServerText text={child} /> : child))}
      </div>
      {action}
    </div>
  );
}
