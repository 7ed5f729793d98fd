import { type ComponentProps, type ReactNode, useId } from 'react';

interface Labelled {
  label: string;
  hint?: ReactNode;
}

export type Options = ReadonlyArray<string | readonly [value: string, title: string]>;

/** For the names that tenants, profiles, providers, secrets, skills and collections are given. */
export const NAME_RULE = {
  required: true,
  pattern: '[a-zA-Z0-9][\\w.\\-]{0,63}',
  title: 'Up to 64 letters, digits, dots, dashes or underscores, starting with a letter or digit.',
};

interface FieldProps extends Labelled {
  children(this: void, control: { id: string; 'aria-describedby': string | undefined }): ReactNode;
}

function Field({ label, hint, children }: FieldProps): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, 'aria-describedby': hint ? `${id}-hint` : undefined })}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function TextField({ label, hint, ...input }: Labelled & ComponentProps<'input'>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(control) => <input autoComplete="off" spellCheck={false} {...control} {...input} />}
    </Field>
  );
}

export function TextArea({ label, hint, ...input }: Labelled & ComponentProps<'textarea'>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(control) => <textarea className="mono" rows={4} spellCheck={false} {...control} {...input} />}
    </Field>
  );
}

export function Select({ options, ...select }: { options: Options } & ComponentProps<'select'>): ReactNode {
  return (
    <select {...select}>
      {options.map((option) => {
        const [value, title] = typeof option === 'string' ? [option, option] : option;
        return (
          <option key={value} value={value}>
            {title}
          </option>
        );
      })}
    </select>
  );
}

export function SelectField({ label, hint, ...select }: Labelled & ComponentProps<typeof Select>): ReactNode {
  return (
    <Field label={label} hint={hint}>
      {(control) => <Select {...control} {...select} />}
    </Field>
  );
}

export function Checkbox({ label, ...input }: { label: string } & ComponentProps<'input'>): ReactNode {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}

interface SegmentsProps<Value> {
  label: string;
  value: Value;
  options: ReadonlyArray<readonly [value: Value, title: string]>;
  onChange(this: void, value: Value): void;
}

export function Segments<Value extends string>({ label, value, options, onChange }: SegmentsProps<Value>): ReactNode {
  return (
    <div className="segments" role="group" aria-label={label}>
      {options.map(([each, title]) => (
        <button key={each} type="button" aria-pressed={each === value} onClick={() => onChange(each)}>
          {title}
        </button>
      ))}
    </div>
  );
}
