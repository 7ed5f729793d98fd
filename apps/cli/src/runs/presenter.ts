import { applyText, type Run, type Step, type StepwellEvent } from '#client';
import { counted } from '../support/wording.js';
import { MarkdownStream } from '../terminal/markdown-stream.js';
import { clearStatus, note, print, showStatus, write } from '../terminal/output.js';
import { oneLine, plain } from '../terminal/plain.js';
import { columnsOf, type Look, Style } from '../terminal/style.js';
import { fitted } from '../terminal/width.js';
import { describeCall, describeTurn } from './describe.js';

const { stdout, stderr } = process;
const PREVIEW_LINES = 4;
const PIPED_LINE_LENGTH = 200;

export interface Presentation {
  /** The caller prints the run, so no answer is shown. */
  json?: boolean;
  /** No activity, and no draft that could turn out to be a thought. */
  quiet?: boolean;
}

function markdownOut(): MarkdownStream {
  return new MarkdownStream(
    (text) => write(stdout, text),
    Style.of(stdout),
    () => columnsOf(stdout),
  );
}

/** Shows one run. A terminal gets the answer as it is written; a pipe gets only the final one. */
export class Presenter {
  readonly #streams: boolean;
  #draft = '';
  #lastDraft = '';
  #markdown: MarkdownStream | undefined;
  #postponed: Array<() => void> | undefined;

  constructor(private readonly options: Presentation) {
    this.#streams = Boolean(stdout.isTTY) && !options.json && !options.quiet;
  }

  show(event: StepwellEvent): void {
    this.#whenFree(() => {
      if (event.type === 'text.delta' || event.type === 'text.reset') this.#showDraft(applyText(this.#draft, event));
      else if (event.type === 'step.added') this.#showStep(event.step);
      else if (event.type === 'reasoning.delta') this.status('Thinking…');
      else if (event.type === 'tool.progress' && event.childRunId) this.#activity(`  ${oneLine(event.text)}`, 'dim');
      else if (event.type === 'tool.progress') this.progress(event.text);
      else if (event.type === 'run.started') this.status('Working…');
    });
  }

  status(text: string): void {
    if (!this.#markdown && !this.#postponed && !this.options.quiet) showStatus(text);
  }

  progress(output: string): void {
    const lastLine = output
      .trimEnd()
      .split(/[\r\n]/)
      .at(-1);
    if (lastLine) this.status(lastLine);
  }

  warn(text: string): void {
    this.#whenFree(() => {
      this.#breakOff();
      note(text, 'yellow');
    });
  }

  /** Nothing else is shown while a question is on the screen. */
  async whileAsking<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
    this.#breakOff();
    const postponed: Array<() => void> = (this.#postponed = []);
    try {
      return await ask();
    } finally {
      if (this.#postponed === postponed) this.#postponed = undefined;
      for (const show of postponed.splice(0)) show();
    }
  }

  finish(run: Run): void {
    for (const show of this.#postponed?.splice(0) ?? []) show();
    this.#postponed = undefined;
    if (run.answer !== null && this.#streams) this.#showDraft(run.answer);
    else if (run.answer !== null && !this.options.json) print(run.answer.replace(/\n$/, ''));
    this.close();
    if (this.options.json) return;
    const { warnings } = run.metadata;
    for (const warning of Array.isArray(warnings) ? warnings.map(String) : [])
      this.#activity(`Warning: ${oneLine(warning)}`, 'yellow');
    if (run.error) note(`The run failed (${run.error.code}): ${run.error.message}`, 'red');
    if (run.status === 'cancelled') note('The run was stopped.', 'yellow');
    if (run.finishedAt !== null) this.#activity(describeTurn(run), 'dim');
  }

  close(): void {
    this.#breakOff();
    clearStatus();
  }

  #whenFree(show: () => void): void {
    if (this.#postponed) this.#postponed.push(show);
    else show();
  }

  /** What is on the screen stays, so a draft that does not go on from it begins on a new line. */
  #showDraft(text: string): void {
    if (!this.#streams) return;
    const goesOn = text.startsWith(this.#draft);
    // An answer is its draft, trimmed.
    if (!goesOn && text !== '' && text === this.#draft.trim()) {
      this.#draft = text;
      return;
    }
    if (!goesOn) {
      this.#breakOff();
      this.#lastDraft = this.#draft;
    }
    const added = goesOn ? text.slice(this.#draft.length) : text;
    if (added !== '') (this.#markdown ??= markdownOut()).push(added);
    this.#draft = text;
  }

  #breakOff(): void {
    this.#markdown?.end();
    this.#markdown = undefined;
  }

  #showStep(step: Step): void {
    const thought = step.type === 'thought' ? (step.content?.trim() ?? '') : '';
    const hasStreamed = [this.#draft, this.#lastDraft].some((draft) => draft.trim() === thought);
    if (thought !== '' && !hasStreamed) this.#activity(oneLine(thought), 'dim');
    if (step.type === 'action') this.#activity(`→ ${describeCall(step.tool, step.toolInput)}`, 'cyan');
    if (step.type === 'observation' && step.tool) this.#showResult(step);
    if (step.type !== 'answer') this.status('Working…');
  }

  #showResult({ tool, status = 'ok', toolOutput = '' }: Step): void {
    const [first, ...rest] = plain(toolOutput).trim().replaceAll('\t', '  ').split('\n');
    const look = status === 'ok' ? 'dim' : 'red';
    this.#activity(`← ${oneLine(tool ?? '')}${status === 'ok' ? '' : ` (${status})`}${first && `: ${first}`}`, look);
    for (const line of rest.slice(0, PREVIEW_LINES)) this.#activity(`  ${line}`, look);
    if (rest.length > PREVIEW_LINES) this.#activity(`  … ${counted(rest.length - PREVIEW_LINES, 'more line')}`, look);
  }

  #activity(line: string, look: Look): void {
    if (this.options.quiet || this.options.json) return;
    this.#breakOff();
    note(fitted(line, stderr.isTTY ? columnsOf(stderr) : PIPED_LINE_LENGTH), look);
  }
}
