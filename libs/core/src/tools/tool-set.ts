import type { Brief } from '../execution/brief.js';
import type { ActionStep, StepNotes } from '../execution/step.js';
import type { ToolDefinition } from '../model/model.js';
import { foreignSchema } from './input-problems.js';
import { ToolRegistry } from './tool-registry.js';
import type { ClientTool, Tool } from './tool.js';
import type { ToolListing } from './tool-source.js';

/** A tool's source, and its name there. */
export type ToolOrigin = NonNullable<StepNotes['from']>;

export interface ToolWarning {
  source: string;
  reason: string;
  /** The reason, with the source's name. */
  message: string;
  /** The source gave no tools at all. */
  isDown?: boolean;
  /** Set when the profile must be corrected, with the setting at fault where that is known. */
  mistake?: { key?: string };
}

export interface NamedTools {
  registry: ToolRegistry;
  origins: ReadonlyMap<string, ToolOrigin>;
}

/** The name that a tool of a source has when its own is not enough. */
export function qualifiedName({ source, name }: ToolOrigin): string {
  return `${source}_${name}`.slice(0, 128);
}

/** The tools that a run has at one moment. */
export class ToolSet {
  constructor(
    private readonly named: NamedTools,
    readonly listings: ReadonlyArray<ToolListing | undefined> = [],
    readonly warnings: readonly ToolWarning[] = [],
  ) {}

  get definitions(): readonly ToolDefinition[] {
    return this.named.registry.definitions;
  }

  get isStale(): boolean {
    return this.listings.some((listing) => listing?.isStale?.());
  }

  /** What the system prompt is to say of them. */
  get instructions(): string[] {
    const down = this.warnings.flatMap(({ source, isDown }) => (isDown ? [source] : []));
    const own = [...this.named.registry].flatMap(({ instructions }) => instructions ?? []);
    return down.length > 0 ? [...own, `The tools of ${down.join(', ')} are unavailable at the moment.`] : own;
  }

  /** With those of a caller's own tools whose names are free. */
  withBriefedTools({ tools = [], waitSeconds }: Brief): ToolSet {
    if (tools.length === 0) return this;
    const registry = new ToolRegistry(this.named.registry);
    for (const tool of tools)
      if (!registry.get(tool.name))
        registry.register({ ...tool, inputSchema: foreignSchema(tool.inputSchema), waitSeconds });
    return new ToolSet({ ...this.named, registry }, this.listings, this.warnings);
  }

  /** A source's tool answers to its qualified name too, which a prompt can rely on. */
  get(name: string): Tool | ClientTool | undefined {
    return this.named.registry.get(name) ?? this.#from((origin) => qualifiedName(origin) === name);
  }

  /** The tool that the action meant when it was recorded, whatever has that name now. */
  forAction({ tool, notes }: ActionStep): Tool | ClientTool | undefined {
    const meant = notes?.from;
    if (meant) return this.#from(({ source, name }) => source === meant.source && name === meant.name);
    return this.named.origins.has(tool) ? undefined : this.named.registry.get(tool);
  }

  originOf(name: string): ToolOrigin | undefined {
    return this.named.origins.get(this.get(name)?.name ?? '');
  }

  #from(matches: (origin: ToolOrigin) => boolean): Tool | ClientTool | undefined {
    for (const [name, origin] of this.named.origins) if (matches(origin)) return this.named.registry.get(name);
    return undefined;
  }
}
