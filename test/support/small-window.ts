export const isSummaryRequest = ({ system }) => system.startsWith('Summarise');

/** As a provider counts: `charactersPerToken` of all that it is sent. */
export function tokensOf({ body }, charactersPerToken = 4) {
  return Math.ceil(JSON.stringify([body.messages, body.tools]).length / charactersPerToken);
}

/** A script for a model that refuses what does not fit its window, and reports its true count. */
export function withWindow(window, reply, charactersPerToken?) {
  return (request) => {
    const inputTokens = tokensOf(request, charactersPerToken);
    request.wasRefused = inputTokens > window;
    if (request.wasRefused)
      return {
        status: 400,
        error: { code: 'context_length_exceeded', message: "This model's maximum context length is exceeded." },
      };
    const given = isSummaryRequest(request) ? 'They talked.' : reply(request);
    return { ...(typeof given === 'string' ? { text: [given] } : given), inputTokens };
  };
}
