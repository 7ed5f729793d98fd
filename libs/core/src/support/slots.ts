import { abortable } from './abortable.js';

/** Bounds how much of some work is under way, in all and for one owner, so that no tenant can take every turn. */
export class Slots {
  readonly #held: string[] = [];
  readonly #waiting = new Set<{ owner: string; start(): void }>();

  constructor(
    private readonly total: number,
    private readonly perOwner: number,
  ) {}

  async run<T>(owner: string, signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    const waiter = { owner, start: (): void => undefined };
    const turn = new Promise<void>((resolve) => (waiter.start = resolve));
    this.#waiting.add(waiter);
    this.#admit();
    try {
      await abortable(turn, signal);
      return await work();
    } finally {
      if (!this.#waiting.delete(waiter)) this.#held.splice(this.#held.indexOf(owner), 1);
      this.#admit();
    }
  }

  #admit(): void {
    for (const waiter of this.#waiting) {
      if (this.#held.length >= this.total) return;
      if (this.#held.filter((owner) => owner === waiter.owner).length >= this.perOwner) continue;
      this.#waiting.delete(waiter);
      this.#held.push(waiter.owner);
      waiter.start();
    }
  }
}
