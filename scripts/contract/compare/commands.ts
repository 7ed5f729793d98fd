import { isDeepStrictEqual } from 'node:util';
import type { CommandInput, Commands } from '../read/commands.ts';
import { type Break, broken, compareEntries, missingFrom, within } from './breaks.ts';

function compareInputs(before: CommandInput, after: CommandInput): Break[] {
  const causes = [
    after.required && !before.required && 'is now required',
    before.variadic && !after.variadic && 'no longer takes several values',
    before.value !== after.value && `took ${before.value ?? 'no'} value and takes ${after.value ?? 'no'} value`,
    after.choices && !before.choices && `now accepts only ${after.choices.join(', ')}`,
    ...missingFrom(after.choices ?? before.choices, before.choices).map((choice) => `no longer accepts "${choice}"`),
    before.default !== undefined &&
      !isDeepStrictEqual(before.default, after.default) &&
      `had the default ${JSON.stringify(before.default)} and has ${JSON.stringify(after.default) ?? 'none'}`,
  ];
  return causes.flatMap((cause) => (cause ? broken(cause) : []));
}

export function compareCommands(before: Commands, after: Commands): Break[] {
  return compareEntries(before, after, String, (old, now) => [
    ...old.arguments.flatMap((argument, index) => {
      const heir = now.arguments[index];
      return within(` <${argument.name}>`, heir ? compareInputs(argument, heir) : broken('was removed'));
    }),
    ...now.arguments
      .slice(old.arguments.length)
      .flatMap(({ name, required }) => (required ? broken('is a new required argument', ` <${name}>`) : [])),
    ...compareEntries(
      old.flags,
      now.flags,
      (flag) => ` ${flag}`,
      (a, b) => [
        ...compareInputs(a, b),
        ...missingFrom(a.conflicts, b.conflicts)
          .filter((other) => other in old.flags)
          .flatMap((other) => broken(`can no longer be used with ${other}`)),
      ],
    ),
    ...Object.entries(now.flags).flatMap(([flag, { required }]) =>
      required && !(flag in old.flags) ? broken('is a new required flag', ` ${flag}`) : [],
    ),
  ]);
}
