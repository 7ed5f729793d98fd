import type { ProviderInput } from '#contract';

const LABEL = '[scripted, not a language model]';
const ARITHMETIC = String.raw`[-(]*\.?\d[\d.,]*[\s)]*(?:[-+*/^%][-\s(]*\.?\d(?:[.,]?\d)*[\s)]*)+`;
const ADDRESS = String.raw`https://\S*[\w/]`;
const MESSAGE = '{{ message }}';

type Rule = NonNullable<ProviderInput['rules']>[number];

function calls(name: string, input: Record<string, unknown>, when: Rule): Rule {
  return { ...when, toolCalls: [{ name, input }] };
}

/** For the examples that their system prompts stand for. */
const OF_EXAMPLES: Rule[] = [
  {
    system: 'support ticket',
    text: `{"summary": {{ message | truncate: 80 | prepend: "${LABEL} " | json }}, "category": "{% if message contains 'charged' %}billing{% else %}other{% endif %}", "urgent": false}`,
  },
  {
    system: 'a text to describe',
    match: 'thank',
    text: '{"sentiment": "positive", "intent": "feedback", "entities": []}',
  },
  { system: 'a text to describe', text: '{"sentiment": "neutral", "intent": null, "entities": []}' },
  {
    system: 'a text to judge',
    match: 'another customer',
    text: `{"allowed": false, "reason": "${LABEL} It is about another customer."}`,
  },
  { system: 'a text to judge', text: `{"allowed": true, "reason": "${LABEL}"}` },
  { system: 'from the notes in the task', text: `${LABEL} ${MESSAGE}` },
  calls('fetch_url', { url: '{{ groups[0] }}' }, { system: 'pages that', match: ADDRESS }),
  calls('search_knowledge', { query: MESSAGE }, { system: 'Search the documents' }),
  calls('read_skill', { name: 'refund-policy' }, { system: 'refund-policy', match: 'refund' }),
  calls(
    'bash',
    { command: 'wc -l {{ groups[0] }}' },
    { system: 'files in your workspace', match: String.raw`\w+\.csv` },
  ),
  calls('find_customer', { email: '{{ groups[0] }}' }, { system: 'in the CRM', match: String.raw`\S+@\S*\w` }),
  calls('findPets', { kind: '{{ groups[0] }}' }, { system: 'pet shop', match: 'cat|dog' }),
  calls('research', { task: MESSAGE }, { system: 'Call `research`' }),
  calls('write', { task: '{{ result }}' }, { afterTool: 'research' }),
  calls('researcher', { task: MESSAGE }, { system: 'give each to a researcher' }),
  calls('writer', { task: '{{ result }}' }, { afterTool: 'researcher' }),
];

/** Just enough for each example to show its stepper, tools and output with no model at all. */
export const DEMO_PROVIDER: ProviderInput = {
  protocol: 'scripted',
  rules: [
    ...OF_EXAMPLES,
    { afterTool: '*', text: `${LABEL} The result is {{ result }}.` },
    calls(
      'calculator',
      { expression: '{{ groups[0] | remove: "," | strip }}' },
      { match: ARITHMETIC, text: 'I will use the calculator.' },
    ),
    calls('current_time', {}, { match: String.raw`\b(time|date|day)\b`, text: 'I will look at the clock.' }),
    { text: `${LABEL} I only follow rules: ask "What is 17 * 23?" or "What time is it?".` },
  ],
};
