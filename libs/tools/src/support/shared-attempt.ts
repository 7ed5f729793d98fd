const SLOW_FAILURE_MS = 2000;
const REST_FACTOR = 3;

/**
 * Work that all who ask at once share. A failure that took long is given again for a while, so that a system that hangs
 * does not hold up every run; a quick one is simply tried again.
 */
export class SharedAttempt<T> {
  #current: Promise<T> | undefined;
  #failure: { error: unknown; until: number } | undefined;

  run(work: () => Promise<T>): Promise<T> {
    if (this.#failure && performance.now() < this.#failure.until) return Promise.reject(this.#failure.error);
    return (this.#current ??= this.#attempt(work).finally(() => (this.#current = undefined)));
  }

  async #attempt(work: () => Promise<T>): Promise<T> {
    const startedAt = performance.now();
    try {
      return await work();
    } catch (error) {
      const took = performance.now() - startedAt;
      if (took > SLOW_FAILURE_MS) this.#failure = { error, until: performance.now() + took * REST_FACTOR };
      throw error;
    }
  }
}
