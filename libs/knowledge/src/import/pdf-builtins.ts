function addIfMissing(target: object, name: string, value: unknown): void {
  if (!(name in target)) Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

/** Adds what PDF.js needs to read text and Node 20 lacks. These are globals, but documents are read in a process of their own. */
export function addPdfBuiltins(): void {
  const prototype = Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object;
  addIfMissing(globalThis, 'Iterator', { prototype });
  addIfMissing(prototype, 'find', function <T>(this: Iterable<T>, matches: (item: T) => unknown): T | undefined {
    return [...this].find((item) => matches(item));
  });
  addIfMissing(ArrayBuffer.prototype, 'transferToFixedLength', function (this: ArrayBuffer, length: number) {
    return this.slice(0, length);
  });
}
