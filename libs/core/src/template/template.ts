import type { Liquid, Template as ParsedTemplate } from 'liquidjs';
import { withinCpuBudget } from '../support/cpu-budget.js';
import { AgentError, messageOf } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import { cleanText } from '../text/clean-text.js';
import { collectValues, MAX_RENDERED_LENGTH, partsEngine, textEngine, VALUE_MARK } from './engines.js';

/** The template's own text, or a value that it puts there. */
export type TemplatePart = string | { value: unknown };

abstract class LiquidTemplate {
  readonly #engine: Liquid;
  readonly #source: string;
  readonly #parsed: ParsedTemplate[] | undefined;
  /** Tags, filters and ranges can loop or multiply; a plain `{{ name }}` cannot. */
  readonly #computes: boolean;

  constructor(engine: Liquid, source: string) {
    this.#engine = engine;
    this.#source = cleanText(source);
    const isLiteral = !/\{[{%]/.test(source);
    this.#computes = !isLiteral && /\{%|\||\.\./.test(source);
    this.#parsed = isLiteral ? undefined : explained(() => withinCpuBudget(() => engine.parse(this.#source)));
  }

  /** The names that the template reads, e.g. `['secrets', 'shop']`. A computed name ends its list early. */
  references(): string[][] {
    const parsed = this.#parsed;
    if (!parsed) return [];
    const all = explained(() =>
      withinCpuBudget(() => this.#engine.globalVariableSegmentsSync(parsed, { partials: false })),
    );
    return all.map((segments) => {
      const computed = segments.findIndex((segment) => Array.isArray(segment));
      return segments.slice(0, computed < 0 ? undefined : computed).map(String);
    });
  }

  protected run<T>(scope: JsonObject, capture: (render: () => string) => T): T {
    const parsed = this.#parsed;
    const render = (): string => {
      const text = parsed ? String(this.#engine.renderSync(parsed, { ...scope })) : this.#source;
      if (text.length > MAX_RENDERED_LENGTH) throw new Error(`it gives more than ${MAX_RENDERED_LENGTH} characters`);
      return text;
    };
    return explained(() => (this.#computes ? withinCpuBudget(() => capture(render)) : capture(render)));
  }
}

/** Liquid without file access. It is rendered once: a value is never read as a template. */
export class Template extends LiquidTemplate {
  constructor(source: string) {
    super(textEngine, source);
  }

  render(scope: JsonObject): string {
    return this.run(scope, (render) => render());
  }
}

/** A template whose values stay apart from its text, for places where they must be escaped. */
export class PartsTemplate extends LiquidTemplate {
  constructor(source: string) {
    super(partsEngine, source);
  }

  render(scope: JsonObject): TemplatePart[] {
    const { text, values } = this.run(scope, collectValues);
    return text
      .split(VALUE_MARK)
      .flatMap((literal, index): TemplatePart[] => (index === 0 ? [literal] : [{ value: values[index - 1] }, literal]))
      .filter((part) => part !== '');
  }
}

function explained<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const hint = /undefined variable: secrets\./.test(messageOf(error)) ? '. No such secret has been saved' : '';
    throw new AgentError('template_error', `template error: ${messageOf(error)}${hint}`);
  }
}
