import {
  keepPreviousData,
  MutationCache,
  QueryCache,
  QueryClient,
  useInfiniteQuery,
  useQuery,
  type UseQueryResult,
} from '@tanstack/react-query';
import { type Input, type Item, type Output, StepwellError } from '#client';
import { api, dropRefusedKey, session } from './session.js';
import type { Listing, Operation } from './types.js';

const PAGE_SIZE = 50;
const LARGEST_PAGE = 1000;

/** How often to read again what others may change, and what is known to be under way. */
export const SLOW_POLL_MS = 5000;
export const FAST_POLL_MS = 1000;

interface ReadOptions<Value> {
  enabled?: boolean;
  pollMs?: number | ((value: Value) => number | false);
  /** Shows the last result while that of a new input loads. */
  keepsPrevious?: boolean;
}

interface Page<Each> {
  data: Each[];
  next: string | null;
}

export interface Pages<Each> {
  data: Each[] | undefined;
  error: Error | null;
  refetch(this: void): unknown;
  hasMore: boolean;
  isLoadingMore: boolean;
  loadMore(this: void): void;
}

function onError(error: Error): void {
  if (error instanceof StepwellError && error.status === 401)
    dropRefusedKey('The server does not accept that key. It may have been revoked: sign in with another.');
}

export const queryClient = new QueryClient({
  queryCache: new QueryCache({ onError }),
  mutationCache: new MutationCache({ onError }),
  // The client retries by itself; and a server on this machine answers when the browser is offline.
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

// Nothing that one key has read is shown to the next.
session.subscribe(() => queryClient.clear());

/** Reads again what is on screen: all of it, or the queries of these names. */
export async function refresh(names?: readonly string[]): Promise<void> {
  const filter = {
    predicate: ({ queryKey }: { queryKey: readonly unknown[] }) => names?.includes(String(queryKey[0])) ?? true,
  };
  // A read that is under way may have begun before the change.
  await queryClient.cancelQueries(filter);
  await queryClient.invalidateQueries(filter);
}

function call<Result>(operation: Operation, input: object): Promise<Result> {
  return (api[operation] as (input: object) => Promise<Result>)(input);
}

function callForPage<Each>(operation: Listing, input: object, more: object, signal: AbortSignal): Promise<Page<Each>> {
  return call(operation, { ...input, query: { ...(input as { query?: object }).query, ...more }, signal });
}

function interval<Value>({ pollMs }: ReadOptions<Value>, value: Value | undefined): number | false {
  if (typeof pollMs !== 'function') return pollMs ?? false;
  return value !== undefined && pollMs(value);
}

export async function readAll<Name extends Listing>(
  operation: Name,
  input: Input<Name>,
  signal: AbortSignal,
): Promise<Array<Item<Name>>> {
  const items: Array<Item<Name>> = [];
  for (let after: string | undefined; ;) {
    const { data, next } = await callForPage<Item<Name>>(operation, input, { limit: LARGEST_PAGE, after }, signal);
    items.push(...data);
    if (next === null) return items;
    after = next;
  }
}

/** For what takes more than one request. The first item of `key` is the name that `refresh` knows it by. */
export function useRead<Value>(
  key: readonly unknown[],
  read: (signal: AbortSignal) => Promise<Value>,
  options: ReadOptions<Value> = {},
): UseQueryResult<Value> {
  return useQuery({
    queryKey: key,
    queryFn: ({ signal }) => read(signal),
    enabled: options.enabled,
    refetchInterval: ({ state }) => interval(options, state.data),
    placeholderData: options.keepsPrevious ? keepPreviousData : undefined,
  });
}

export function useApi<Name extends Operation>(
  operation: Name,
  input: Input<Name>,
  options?: ReadOptions<Output<Name>>,
): UseQueryResult<Output<Name>> {
  return useRead([operation, input], (signal) => call<Output<Name>>(operation, { ...input, signal }), options);
}

/** A whole list, for those that stay short. */
export function useAll<Name extends Listing>(
  operation: Name,
  input: Input<Name>,
  options?: ReadOptions<Array<Item<Name>>>,
): UseQueryResult<Array<Item<Name>>> {
  return useRead([operation, input, 'all'], (signal) => readAll(operation, input, signal), options);
}

/** A list that is read a page at a time. */
export function usePages<Name extends Listing>(
  operation: Name,
  input: Input<Name>,
  options: ReadOptions<Array<Item<Name>>> = {},
): Pages<Item<Name>> {
  const query = useInfiniteQuery({
    queryKey: [operation, input, 'pages'],
    queryFn: ({ pageParam, signal }) =>
      callForPage<Item<Name>>(operation, input, { limit: PAGE_SIZE, after: pageParam }, signal),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: ({ next }) => next,
    enabled: options.enabled,
    refetchInterval: ({ state }) =>
      interval(
        options,
        state.data?.pages.flatMap(({ data }) => data),
      ),
  });
  return {
    data: query.data?.pages.flatMap(({ data }) => data),
    error: query.error,
    refetch: query.refetch,
    hasMore: query.hasNextPage,
    isLoadingMore: query.isFetchingNextPage,
    loadMore: () => void query.fetchNextPage(),
  };
}
