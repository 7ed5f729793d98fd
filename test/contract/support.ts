export function linesOf(breaks) {
  return [...new Set(breaks.map(({ place, cause }) => `${place}: ${cause}`))];
}

/** A copy that shares no object with itself, so that an edit touches one place. */
export function copyOf(value) {
  return JSON.parse(JSON.stringify(value));
}

export function edited(value, edit) {
  const copy = copyOf(value);
  edit(copy);
  return copy;
}
