import { AgentError } from '#core';

/** Blocks times dimensions, in one collection. Every search goes through all of them. */
export const MAX_VECTOR_NUMBERS = 50_000_000;
const MAX_DIMENSIONS = 16_384;

/** Scaled to length 1, and one after the other. */
export function packVectors(vectors: ReadonlyArray<ArrayLike<number>> | undefined, count: number): Float32Array {
  const dimensions = vectors?.[0]?.length ?? 0;
  const isWhole =
    vectors?.length === count &&
    dimensions > 0 &&
    dimensions <= MAX_DIMENSIONS &&
    vectors.every(({ length }) => length === dimensions);
  const packed = new Float32Array(isWhole ? count * dimensions : 0);
  for (const [index, vector] of isWhole ? vectors.entries() : []) {
    const own = packed.subarray(index * dimensions, (index + 1) * dimensions);
    own.set(vector);
    const length = Math.sqrt(dot(own, own, 0)) || NaN;
    for (let at = 0; at < dimensions; at++) own[at] = (own[at] as number) / length || 0;
  }
  if (isWhole) return packed;
  throw new AgentError(
    'invalid_vectors',
    `The embedder did not give ${count} vectors of one length, from 1 to ${MAX_DIMENSIONS}.`,
  );
}

function dot(query: Float32Array, packed: Float32Array, from: number): number {
  let sum = 0;
  for (let at = 0; at < query.length; at++) sum += (query[at] as number) * (packed[from + at] as number);
  return sum;
}

/** The cosine of the query with each of the packed vectors. */
export function similarities(query: Float32Array, packed: Float32Array): Float32Array {
  return Float32Array.from({ length: packed.length / query.length }, (_, index) =>
    dot(query, packed, index * query.length),
  );
}
