import type { AgentProfile } from '../profile/profile.js';
import { MAX_TOOLS } from '../profile/format-schema.js';
import { abortable, limitTime } from '../support/abortable.js';
import { messageOf } from '../support/errors.js';
import { cleanText, excerpt } from '../text/clean-text.js';
import { withSettings } from './profile-tools.js';
import type { Tool } from './tool.js';
import { ToolRegistry } from './tool-registry.js';
import { type NamedTools, qualifiedName, type ToolOrigin, ToolSet, type ToolWarning } from './tool-set.js';
import { type ToolListing, type ToolSource, ToolSourceMistake, type ToolUser } from './tool-source.js';

type Lists = ReadonlyArray<readonly Tool[] | undefined>;
type Naming = NamedTools & { lists: Lists; warnings: ToolWarning[] };

/** An agent's own tools, and its sources of more. */
export class Toolbox {
  /** Without those of the sources. */
  readonly own: ToolSet;
  /** What each source gave last. Its names stay taken while it is down, so that no other tool's name changes. */
  readonly #known: Array<readonly Tool[] | undefined> = [];
  #naming: Naming | undefined;

  constructor(
    private readonly profile: AgentProfile,
    private readonly registry: ToolRegistry,
    private readonly sources: readonly ToolSource[],
  ) {
    this.own = new ToolSet({ registry, origins: new Map() });
  }

  get hasSources(): boolean {
    return this.sources.length > 0;
  }

  /** With an `earlier` set, only its stale sources are asked again, and one that fails keeps what it gave. */
  async open(user: ToolUser, earlier?: ToolSet): Promise<ToolSet> {
    if (!this.hasSources) return this.own;
    const asked = this.sources.map(async (source, index): Promise<[ToolListing | undefined, ToolWarning[]]> => {
      const before = earlier?.listings[index];
      const said = earlier?.warnings.filter((warning) => warning.source === source.name) ?? [];
      if (earlier && !before?.isStale?.()) return [before, said];
      try {
        const listing = await this.#list(source, user);
        return [listing, (listing.warnings ?? []).map((text) => warningOf(source, text))];
      } catch (error) {
        return before ? [{ tools: before.tools }, said] : [undefined, [failureOf(source, error)]];
      }
    });
    const answers = await Promise.all(asked);
    const listings = answers.map(([listing]) => listing);
    const naming = this.#named(listings.map((listing) => listing?.tools));
    return new ToolSet(naming, listings, [...answers.flatMap(([, warnings]) => warnings), ...naming.warnings]);
  }

  /** A source that hangs must leave the run time to answer without it. */
  async #list(source: ToolSource, user: ToolUser): Promise<ToolListing> {
    const seconds = this.profile.limits.timeoutSeconds / 2;
    const limit = limitTime(undefined, seconds, () => new Error(`it did not answer within ${seconds} seconds`));
    try {
      return await abortable(source.list(user), limit.controller.signal);
    } finally {
      limit.release();
    }
  }

  #named(lists: Lists): Naming {
    if (this.#naming?.lists.every((list, index) => list === lists[index])) return this.#naming;
    for (const [index, list] of lists.entries()) this.#known[index] = list ?? this.#known[index];
    const holders = new Map<string, number>();
    for (const { name } of [...this.registry, ...this.#known.flatMap((list) => list ?? [])])
      holders.set(name, (holders.get(name) ?? 0) + 1);

    const registry = new ToolRegistry(this.registry);
    const origins = new Map<string, ToolOrigin>();
    const warnings: ToolWarning[] = [];
    for (const [index, source] of this.sources.entries()) {
      const tools = lists[index] ?? [];
      const settings = this.profile.tools.find(({ name }) => name === source.name);
      const room = Math.max(0, MAX_TOOLS - registry.definitions.length);
      if (tools.length > room) warnings.push(tooMany(source, tools.length, room));
      for (const tool of tools.slice(0, room)) {
        const origin = { source: source.name, name: tool.name };
        const isTaken = (name: string): boolean => holders.has(name) || registry.get(name) !== undefined;
        const name = holders.get(tool.name) === 1 ? tool.name : freeName(qualifiedName(origin), isTaken);
        registry.register({ ...withSettings(tool, settings), name });
        origins.set(name, origin);
      }
    }
    return (this.#naming = { lists, registry, origins, warnings });
  }
}

export function freeName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let count = 2; isTaken(name); count++) name = `${wanted.slice(0, 120)}_${count}`;
  return name;
}

function warningOf({ name }: ToolSource, text: string, lead = ''): ToolWarning {
  const reason = cleanText(excerpt(text, 1000));
  return { source: name, reason, message: `${name}: ${lead}${reason}` };
}

function failureOf(source: ToolSource, error: unknown): ToolWarning {
  const needsUser = /undefined variable: (user|variables)/.test(messageOf(error));
  const lead = needsUser
    ? 'its tools can be listed only with the user or variables that it names: '
    : 'its tools are unavailable: ';
  const warning = { ...warningOf(source, messageOf(error), lead), isDown: true };
  return error instanceof ToolSourceMistake ? { ...warning, mistake: { key: error.key } } : warning;
}

function tooMany(source: ToolSource, count: number, room: number): ToolWarning {
  const text =
    `it has ${count} tools, and only ${room} fit, since providers take ${MAX_TOOLS} in all. ` +
    'Choose among them with `only` or `except`';
  return { ...warningOf(source, text), mistake: {} };
}
