const ENTRY = /^[a-z][a-z\d+.-]*:\/\/(\*\.)?([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?$/;

function normalised(entry: string): string {
  return entry
    .toLowerCase()
    .replace(/\/$/, '')
    .replace(/^(https:.*):443$|^(http:.*):80$/, '$1$2');
}

/** The pages that may call the server from a browser. */
export class AllowedOrigins {
  readonly #entries: string[];

  constructor(entries: readonly string[]) {
    this.#entries = entries.map(normalised);
  }

  static problemWith(entry: string): string | undefined {
    if (entry === '*' || ENTRY.test(normalised(entry))) return undefined;
    return `"${entry}" is not an origin such as https://app.example or https://*.app.example, or *`;
  }

  permits(origin: string): boolean {
    return this.#entries.some((entry) => {
      const [scheme = '', domain] = entry.split('*');
      if (domain === undefined) return origin === entry;
      return entry === '*' || (ENTRY.test(origin) && origin.startsWith(scheme) && origin.endsWith(domain));
    });
  }

  /** A socket carries no cookie of ours, so with no list it is open to any page that has a credential. */
  permitsSocket(origin: string | undefined, host: string | undefined): boolean {
    return (
      origin === undefined ||
      this.#entries.length === 0 ||
      this.permits(origin) ||
      origin.replace(/^https?:\/\//, '') === host
    );
  }
}
