/** Settles as soon as `signal` aborts, also when the work ignores it. */
export function abortable<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener('abort', abort, { once: true });
    const release = (): void => signal.removeEventListener('abort', abort);
    work.then(resolve, reject);
    work.then(release, release);
  });
}

export interface TimeLimit {
  readonly controller: AbortController;
  /** Counts the time from now. */
  restart(): void;
  release(): void;
}

/** A controller that follows `parent` and also aborts after `seconds`, with the error that `expired` makes. */
export function limitTime(parent: AbortSignal | undefined, seconds: number, expired: () => Error): TimeLimit {
  const controller = new AbortController();
  const follow = (): void => controller.abort(parent?.reason);
  // A restart comes with every token, so it only notes the time, and the timer looks at that when it fires.
  let endsAt = 0;
  const onTime = (): void => {
    const left = endsAt - performance.now();
    if (left > 0) timer = setTimeout(onTime, left);
    else controller.abort(expired());
  };
  let timer = setTimeout(onTime, seconds * 1000);
  if (parent?.aborted) follow();
  else parent?.addEventListener('abort', follow, { once: true });
  return {
    controller,
    restart: () => void (endsAt = performance.now() + seconds * 1000),
    release(): void {
      clearTimeout(timer);
      parent?.removeEventListener('abort', follow);
    },
  };
}
