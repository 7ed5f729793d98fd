import { useMutation } from '@tanstack/react-query';
import { toast } from '../ui/toasts.js';
import { explain } from './explain.js';
import { refresh } from './queries.js';

interface ActionOptions {
  /** Told once it has worked. */
  done?: string;
  /** The caller shows `error` in place; otherwise it is told in a toast. */
  showsError?: boolean;
}

export interface Action<Argument> {
  run(this: void, argument: Argument, onDone?: () => void): void;
  isBusy: boolean;
  error: Error | null;
}

/** A change on the server. It is busy until the screen shows its outcome, also where that is a refusal. */
export function useAction<Argument = void>(
  work: (argument: Argument) => Promise<unknown>,
  { done, showsError }: ActionOptions = {},
): Action<Argument> {
  const { mutate, isPending, error } = useMutation({
    mutationFn: work,
    // Its argument may hold a secret.
    gcTime: 0,
    async onSettled(_result, failure) {
      if (failure && !showsError) toast(explain(failure), 'bad');
      await refresh();
      if (!failure && done) toast(done);
    },
  });
  return { run: (argument, onDone) => mutate(argument, { onSuccess: onDone }), isBusy: isPending, error };
}
