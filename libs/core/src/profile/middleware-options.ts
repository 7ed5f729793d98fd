import type { Path } from '../schema/problem.js';
import { isList, isObject, type JsonObject } from '../support/json.js';
import { matchName } from './conform.js';
import { looseBoolean, looseNumber } from './loose-scalars.js';

/** The profiles whose verdict a guardrail asks for. */
export function judgesOf(options: JsonObject): Array<{ id: unknown; path: Path }> {
  return Object.entries(options).flatMap(([side, checks]) =>
    (isList(checks) ? checks : []).map((check, index) => ({
      id: isObject(check) && check.profile,
      path: [side, index, 'profile'],
    })),
  );
}

/** A middleware's options may be spelled as freely as the profile's own keys. */
export function loosenOptions(options: JsonObject, schema: JsonObject): JsonObject {
  const properties = isObject(schema.properties) ? schema.properties : {};
  return Object.fromEntries(
    Object.entries(options).map(([typedKey, value]) => {
      const key = matchName(typedKey, Object.keys(properties)) ?? typedKey;
      const property = isObject(properties[key]) ? properties[key] : {};
      if (property.type === 'number' || property.type === 'integer') return [key, looseNumber(value)];
      if (property.type === 'boolean') return [key, looseBoolean(value)];
      if (typeof value !== 'string' || !Array.isArray(property.enum)) return [key, value];
      return [
        key,
        matchName(
          value,
          property.enum.filter((choice) => typeof choice === 'string'),
        ) ?? value,
      ];
    }),
  );
}
