import type { Argument, Command, Option } from 'commander';

export interface CommandInput {
  required?: true;
  variadic?: true;
  /** Absent on a switch, and on an argument. */
  value?: 'a' | 'an optional';
  choices?: string[];
  default?: unknown;
  conflicts?: string[];
}

/** By the words that call each, such as `stepwell runs list`. */
export type Commands = Record<
  string,
  { arguments: Array<CommandInput & { name: string }>; flags: Record<string, CommandInput> }
>;

function describeInput(input: Argument | Option, isRequired: boolean): CommandInput {
  return {
    required: isRequired || undefined,
    variadic: input.variadic || undefined,
    choices: input.argChoices,
    default: input.defaultValue,
  };
}

function describeFlag(option: Option, { options }: Command): CommandInput {
  const { conflictsWith } = option as Option & { conflictsWith: string[] };
  const conflicts = options.filter((other) => conflictsWith.includes(other.attributeName()));
  return {
    ...describeInput(option, option.mandatory && option.defaultValue === undefined),
    ...(option.required && { value: 'a' }),
    ...(option.optional && { value: 'an optional' }),
    ...(conflicts.length > 0 && { conflicts: conflicts.flatMap(({ long, short }) => long ?? short ?? []) }),
  };
}

/** An alias or a short flag is an entry of its own, since a script may use either. */
export function describeCommands(command: Command, parents: string[] = []): Commands {
  const commands: Commands = {};
  for (const name of [command.name(), ...command.aliases()]) {
    const words = [...parents, name];
    commands[words.join(' ')] = {
      arguments: command.registeredArguments.map((each) => ({
        name: each.name(),
        ...describeInput(each, each.required),
      })),
      flags: Object.fromEntries(
        command.options.flatMap((option) =>
          [option.long, option.short].flatMap((flag) => (flag ? [[flag, describeFlag(option, command)]] : [])),
        ),
      ),
    };
    for (const child of command.commands) Object.assign(commands, describeCommands(child, words));
  }
  return commands;
}
