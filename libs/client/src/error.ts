export interface FieldError {
  path: string;
  message: string;
  line?: number;
  column?: number;
}

interface Refusal {
  status: number;
  code: string;
  detail: string;
  errors?: FieldError[];
  retryAfterSeconds?: number;
}

/** The server's refusal; or, with the status 0 and the code `unreachable`, that it gave no answer. */
export class StepwellError extends Error {
  override name = 'StepwellError';
  readonly status: number;
  readonly code: string;
  readonly errors: FieldError[];
  readonly retryAfterSeconds: number | undefined;

  constructor({ status, code, detail, errors = [], retryAfterSeconds }: Refusal, options?: ErrorOptions) {
    super(detail, options);
    this.status = status;
    this.code = code;
    this.errors = errors;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

export function unreachable(url: string, cause: unknown): StepwellError {
  const inner = cause instanceof Error && cause.cause instanceof Error ? cause.cause : cause;
  const reason = inner instanceof Error && inner.message ? `: ${inner.message}` : '';
  return new StepwellError({ status: 0, code: 'unreachable', detail: `${url} gave no answer${reason}.` }, { cause });
}

export function unexpectedReply({ url, status }: Response): Refusal {
  return { status, code: 'unexpected_reply', detail: `${url} answered ${status}, and not as a Stepwell server does.` };
}

/** A proxy in front of the server answers with pages of its own. */
export async function refusalIn(response: Response): Promise<StepwellError> {
  const problem = (await response.json().catch(() => undefined)) as Partial<Refusal> | null | undefined;
  const { code, detail, errors } = problem ?? {};
  const isOurs = typeof code === 'string' && typeof detail === 'string';
  return new StepwellError({
    ...(isOurs ? { status: response.status, code, detail, errors } : unexpectedReply(response)),
    retryAfterSeconds: Number(response.headers.get('retry-after')) || undefined,
  });
}
