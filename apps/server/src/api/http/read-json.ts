import { cleanText, cleanValue, inexactInteger, MAX_JSON_DEPTH, messageOf } from '#core';
import { ApiError, invalid } from './api-error.js';

/** For a websocket frame too. */
export const MAX_BODY_BYTES = 10 * 1024 * 1024;

export interface JsonLimits {
  bytes: number;
  depth: number;
  values: number;
}

const BODY_LIMITS: JsonLimits = { bytes: MAX_BODY_BYTES, depth: MAX_JSON_DEPTH, values: 50_000 };
/** An export wraps values that may each be as deep as a body. */
export const EXPORT_LIMITS: JsonLimits = { bytes: 64 * 1024 * 1024, depth: MAX_JSON_DEPTH + 16, values: 1_000_000 };

export function tooLarge(what: string, limit: number): ApiError {
  return new ApiError(413, 'too_large', `The ${what} is larger than the limit of ${limit} bytes.`);
}

/** Parses a caller's JSON, with U+FFFD in place of what cannot be stored. */
export function readJson(text: string, limits = BODY_LIMITS): unknown {
  checkShape(text, limits);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The parser quotes the text around the fault, which may be a key.
    const reason = messageOf(error).replace(/, (\.{3})?".*/s, '');
    throw new ApiError(400, 'invalid_json', `This is not valid JSON: ${cleanText(reason)}`);
  }
  const number = inexactInteger(text);
  if (number)
    throw invalid([{ path: [], message: `the number ${number.slice(0, 40)} would lose digits; send it as a string` }]);
  return /\\u(0000|d[89a-f])/i.test(text) ? cleanValue(value) : value;
}

/** Runs before the parser, whose time and memory grow with the number of values. */
function checkShape(text: string, limits: JsonLimits): void {
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const char = text[index];
    if (inString) {
      if (char === '\\') index++;
      else inString = char !== '"';
    } else if (char === '"') {
      inString = true;
    } else if (char === '}' || char === ']') {
      depth--;
    } else if (char === ',' || char === '{' || char === '[') {
      if (char !== ',' && ++depth > limits.depth) {
        throw new ApiError(400, 'too_deep', `The JSON nests deeper than the limit of ${limits.depth} levels.`);
      }
      if (++values > limits.values) {
        throw new ApiError(413, 'too_large', `The JSON holds more than the limit of ${limits.values} values.`);
      }
    }
  }
}
