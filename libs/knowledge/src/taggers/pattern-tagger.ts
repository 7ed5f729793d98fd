import { AgentError, CpuBudgetError, withinCpuBudget } from '#core';
import type { Tagger } from '../contracts.js';
import { MAX_LABEL_LENGTH, type NewTag, spanOf, TagKind } from '../tags.js';

const MOST_MATCHES = 200;

interface Pattern {
  regex: string;
  kind?: string;
  name?: string;
  ignoreCase?: boolean;
}

const label = { type: 'string', minLength: 1, maxLength: MAX_LABEL_LENGTH };

function tagsIn(text: string, patterns: ReadonlyArray<Pattern & { expression: RegExp }>): NewTag[] {
  const tags: NewTag[] = [];
  for (const { expression, kind = TagKind.entity, name } of patterns) {
    for (const { 0: value, index } of text.matchAll(expression)) {
      if (tags.length === MOST_MATCHES) return tags;
      if (value) tags.push({ kind, name, value, ...spanOf(text, index, value.length) });
    }
  }
  return tags;
}

/** A span for each match of a regular expression, with the matched text as its value. */
export const patternTagger: Tagger = {
  name: 'pattern',
  batchSize: 128,
  optionsSchema: {
    type: 'object',
    required: ['patterns'],
    additionalProperties: false,
    properties: {
      patterns: {
        type: 'array',
        minItems: 1,
        maxItems: 50,
        items: {
          type: 'object',
          required: ['regex'],
          additionalProperties: false,
          properties: {
            regex: { type: 'string', minLength: 1, maxLength: 2000 },
            kind: label,
            name: label,
            ignoreCase: { type: 'boolean' },
          },
        },
      },
    },
  },
  async tag(texts, options) {
    const patterns = (options.patterns as Pattern[]).map((pattern) => ({
      ...pattern,
      expression: new RegExp(pattern.regex, pattern.ignoreCase ? 'giu' : 'gu'),
    }));
    const tags: NewTag[][] = [];
    for (const text of texts) {
      try {
        tags.push(withinCpuBudget(() => tagsIn(text, patterns)));
      } catch (error) {
        throw error instanceof CpuBudgetError
          ? new AgentError('pattern_too_costly', `A pattern cannot be used on a block: ${error.message}.`)
          : error;
      }
      await new Promise(setImmediate);
    }
    return tags;
  },
};
