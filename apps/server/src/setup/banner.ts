import { SCRIPTED_MODEL } from './example-model.js';

export interface Started {
  url: string;
  /** Undefined on a worker, and without a `default` tenant. */
  exampleModel: string | undefined;
  apiKey: string | undefined;
  /** Undefined with an external database. */
  credentialsFile: string | undefined;
}

/** What a person needs after a start: the address, the key and a request to paste. */
export function banner({ url, exampleModel, apiKey, credentialsFile }: Started): string {
  const paragraphs = [`Stepwell is ready at ${url}`];
  if (exampleModel === undefined) return `${paragraphs.join('')}\n`;
  const facts = [
    // A browser never sends the fragment, so the key reaches no log.
    `Console         ${url}/${apiKey ? `#key=${apiKey}` : ''}`,
    `API reference   ${url}/docs`,
    'Tenant          default',
    apiKey && `Admin key       ${apiKey}${credentialsFile ? '' : '  (shown only this once)'}`,
    credentialsFile && `Operator key    in STEPWELL_OPERATOR_KEY, or else in ${credentialsFile}`,
    `Examples use    ${exampleModel}`,
  ];
  paragraphs.push(
    facts
      .filter(Boolean)
      .map((fact) => `  ${fact}`)
      .join('\n'),
  );
  if (exampleModel === SCRIPTED_MODEL) {
    paragraphs.push(
      'No model is configured, so the examples give scripted replies: this is not a language model.\n' +
        'Set OPENAI_API_KEY, ANTHROPIC_API_KEY or OPENAI_BASE_URL and start again to use one.',
    );
  }
  const request = `'{"profile": "assistant", "content": "What is 17 * 23?", "wait": true}'`;
  paragraphs.push(
    'Try it:',
    `  curl ${url}/v1/runs -H "Authorization: Bearer ${apiKey ?? '$STEPWELL_KEY'}" -H "Content-Type: application/json" -d ${request}`,
  );
  return `\n${paragraphs.join('\n\n')}\n\n`;
}
