import { type ReactNode, type Ref, useEffect, useImperativeHandle, useRef } from 'react';

const NEAR_END_PX = 48;

export interface ScrollHandle {
  follow(): void;
}

interface FollowingScrollProps {
  ref: Ref<ScrollHandle>;
  label: string;
  children: ReactNode;
}

/** Stays at its end as its content grows, until the reader scrolls up or unfolds something. */
export function FollowingScroll({ ref, label, children }: FollowingScrollProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const follows = useRef(true);
  const lastTop = useRef(0);
  useImperativeHandle(ref, () => ({
    follow(): void {
      follows.current = true;
      frame.current?.scrollTo(0, frame.current.scrollHeight);
    },
  }));
  useEffect(() => {
    const element = frame.current;
    if (!element?.firstElementChild) return undefined;
    const observer = new ResizeObserver(() => {
      if (follows.current) element.scrollTop = element.scrollHeight;
    });
    observer.observe(element);
    observer.observe(element.firstElementChild);
    return () => observer.disconnect();
  }, []);
  return (
    <div
      ref={frame}
      className="following-scroll"
      role="region"
      aria-label={label}
      tabIndex={0}
      onClick={({ target }) => {
        if ((target as Element).closest('summary, [aria-expanded]')) follows.current = false;
      }}
      onScroll={({ currentTarget: { scrollTop, scrollHeight, clientHeight } }) => {
        if (scrollHeight - scrollTop - clientHeight < NEAR_END_PX) follows.current = true;
        else if (scrollTop < lastTop.current) follows.current = false;
        lastTop.current = scrollTop;
      }}
    >
      <div>{children}</div>
    </div>
  );
}
