/** What was typed into a form, by the names of its fields. */
export class FormValues {
  readonly #data: FormData;

  constructor(form: HTMLFormElement) {
    this.#data = new FormData(form);
  }

  exact(name: string): string {
    const value = this.#data.get(name);
    return typeof value === 'string' ? value : '';
  }

  text(name: string): string {
    return this.exact(name).trim();
  }

  optional(name: string): string | undefined {
    return this.text(name) || undefined;
  }

  isChecked(name: string): boolean {
    return this.#data.has(name);
  }

  files(name: string): File[] {
    return this.#data.getAll(name).filter((value): value is File => value instanceof File && value.name !== '');
  }

  /** Items are parted by commas or white space. */
  list(name: string): string[] {
    return this.text(name)
      .split(/[\s,]+/)
      .filter(Boolean);
  }

  jsonObject(name: string, label: string): Record<string, unknown> {
    const value = this.#json(name, label, '{}');
    if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Record<string, unknown>;
    throw new Error(`${label} must be a JSON object, in { braces }.`);
  }

  jsonList(name: string, label: string): unknown[] {
    const value = this.#json(name, label, '[]');
    if (Array.isArray(value)) return value as unknown[];
    throw new Error(`${label} must be a JSON list, in [ brackets ].`);
  }

  #json(name: string, label: string, whenEmpty: string): unknown {
    try {
      return JSON.parse(this.text(name) || whenEmpty);
    } catch (error) {
      throw new Error(`${label} must be valid JSON: ${(error as SyntaxError).message}`, { cause: error });
    }
  }
}
