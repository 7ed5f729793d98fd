import { cleanText, showValue, type TemplatePart } from '#core';

/** Everything but RFC 3986's unreserved characters. */
export function percentEncode(value: unknown): string {
  return encodeURIComponent(cleanText(showValue(value))).replaceAll(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export function joinParts(parts: TemplatePart[], escape: (value: unknown) => string): string {
  return parts.map((part) => (typeof part === 'string' ? part : escape(part.value))).join('');
}

export function toUrl(parts: TemplatePart[]): URL {
  return new URL(refuseDotSegments(joinParts(parts, (value) => `\0${percentEncode(value)}`)));
}

/**
 * Percent-encoding cannot protect a segment that is empty, `.` or `..`: each would name another resource. NUL, which is
 * in no template and no encoded value, marks where the values are, and is taken out.
 */
export function refuseDotSegments(marked: string): string {
  for (const segment of (marked.split(/[?#]/, 1)[0] ?? '').split(/[/\\]/)) {
    if (segment.includes('\0') && /^(\.|%2e){0,2}$/i.test(segment.replaceAll(/[\0\s]/g, ''))) {
      throw new RangeError('a value in the path of the URL must not be empty, "." or ".."');
    }
  }
  return marked.replaceAll('\0', '');
}

/** Line breaks, other control characters and anything outside ASCII are percent-encoded. */
export function toHeader(parts: TemplatePart[]): string {
  return joinParts(parts, showValue)
    .trim()
    .replaceAll(/[^ -~]+/g, percentEncode);
}

/** Inside quotes a value is string content; outside it is one JSON value. */
export function toJsonText(parts: TemplatePart[]): string {
  let inString = false;
  let text = '';
  for (const part of parts) {
    if (typeof part === 'string') {
      const quotes = part.replaceAll(/\\./g, '').split('"').length - 1;
      if (quotes % 2 === 1) inString = !inString;
      text += part;
    } else {
      text += inString ? JSON.stringify(showValue(part.value)).slice(1, -1) : JSON.stringify(part.value ?? null);
    }
  }
  return text;
}

export function escapeXml(value: unknown): string {
  return showValue(value).replaceAll(/[<>&"']/g, (char) => `&#${char.charCodeAt(0)};`);
}
