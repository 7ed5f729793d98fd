import type { Page, Route, RunView } from '#contract';
import { routes } from '#routes';
import { type EventOptions, events, type EventTarget, type StepwellEvent } from './events.js';
import { follow, type FollowOptions } from './follow.js';
import type { Arguments, Item, Listing, Methods, Operation } from './operations.js';
import { type AnyInput, type ClientOptions, readJson, Transport } from './transport.js';

export interface Client extends Methods {
  /** For a reply that is not JSON: a file, an export, YAML or CSV. */
  raw<Name extends Operation>(operation: Name, ...input: Arguments<Name>): Promise<Response>;
  /** Every item of a list. Pages are fetched as they are reached. */
  all<Name extends Listing>(operation: Name, ...input: Arguments<Name>): AsyncGenerator<Item<Name>>;
  /** It reconnects and resumes by itself. */
  events(target: EventTarget, options?: EventOptions): AsyncGenerator<StepwellEvent>;
  /** Gives the run once it has ended, or waits on a call that no handler answers. */
  follow(run: string | { id: string }, options?: FollowOptions): Promise<RunView>;
}

/** It has a method for each operation of the API. */
export function createClient(options: ClientOptions): Client {
  const transport = new Transport(options);
  const methods = Object.entries<Route>(routes).map(([name, route]): [string, unknown] => [
    name,
    (input: AnyInput = {}) => transport.send(route, input, readJson),
  ]);
  const helpers = {
    raw: (operation: Operation, input: AnyInput = {}) =>
      transport.send(routes[operation], input, async (response) => response),
    async *all(operation: Operation, input: AnyInput = {}): AsyncGenerator {
      for (let { query } = input; ;) {
        const { data, next } = (await transport.send(
          routes[operation],
          { ...input, query },
          readJson,
        )) as Page<unknown>;
        yield* data;
        if (next === null) return;
        query = { ...query, after: next };
      }
    },
    events: (target: EventTarget, more?: EventOptions) => events(transport, target, more),
    follow: (run: string | { id: string }, more?: FollowOptions) =>
      follow(transport, typeof run === 'string' ? run : run.id, more),
  };
  return { ...Object.fromEntries(methods), ...helpers } as unknown as Client;
}
