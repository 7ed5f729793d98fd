import { formatPath, formatProblems, type Problem } from '#core';

export interface FieldError {
  path: string;
  message: string;
  line?: number;
  column?: number;
}

/** A refusal that the caller is told about, over HTTP and on the websocket alike. */
export class ApiError extends Error {
  override name = 'ApiError';

  constructor(
    readonly status: number,
    readonly code: string,
    detail: string,
    readonly errors?: FieldError[],
  ) {
    super(detail);
  }
}

/** Also for what belongs to another tenant or user: the two cannot be told apart. */
export function notFound(what: string): ApiError {
  return new ApiError(404, 'not_found', `There is no such ${what}.`);
}

export function found<T>(value: T | null | undefined, what: string): T {
  if (value === null || value === undefined) throw notFound(what);
  return value;
}

export function forbidden(detail: string): ApiError {
  return new ApiError(403, 'forbidden', detail);
}

export function invalid(problems: readonly Problem[]): ApiError {
  const errors = problems.map(({ path, message }) => ({ path: formatPath(path), message }));
  return new ApiError(422, 'invalid_request', formatProblems(problems), errors);
}

export function refuseProblems(problems: readonly Problem[]): void {
  if (problems.length > 0) throw invalid(problems);
}

/** A refusal by one of the limits on a tenant or user. */
export class OverLimit extends ApiError {
  constructor(
    code: string,
    detail: string,
    readonly retryAfterSeconds: number,
  ) {
    super(429, code, detail);
  }
}

export function overLimit(code: string, detail: string, seconds: number): OverLimit {
  return new OverLimit(code, detail, Math.max(1, Math.ceil(seconds)));
}

export function shuttingDown(): ApiError {
  return new ApiError(
    503,
    'shutting_down',
    'This server is shutting down. Connect again, and resume after your last cursor.',
  );
}

export function tooSlow(): ApiError {
  return new ApiError(
    429,
    'too_slow',
    'Events came faster than you read them. Connect again, and resume after your last cursor.',
  );
}
