import { SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import { useAll } from '../api/queries.js';
import { href, setQuery, useAddress } from '../support/address.js';
import { capitalize } from '../support/format.js';
import { type Options, Select } from './fields.js';
import { Empty } from './states.js';

interface FilterProps {
  /** Of its parameter in the address, so that a filtered list can be linked to. */
  name: string;
  label: string;
}

export function SelectFilter({
  name,
  label,
  all,
  options,
}: FilterProps & { all: string; options: Options }): ReactNode {
  const value = useAddress().query[name] ?? '';
  const isListed =
    value === '' || options.some((option) => (typeof option === 'string' ? option : option[0]) === value);
  return (
    <Select
      aria-label={label}
      value={value}
      options={[['', all], ...options, ...(isListed ? [] : [value])]}
      onChange={({ target }) => setQuery({ [name]: target.value })}
    />
  );
}

/** The server matches the whole text, so it is applied on Enter or on leaving, and not while it is typed. */
export function TextFilter({ name, label, placeholder = label }: FilterProps & { placeholder?: string }): ReactNode {
  const value = useAddress().query[name] ?? '';
  const apply = (text: string): void => setQuery({ [name]: text.trim() });
  return (
    <input
      ref={(input) => {
        if (input && input !== document.activeElement) input.value = value;
      }}
      type="search"
      aria-label={label}
      placeholder={placeholder}
      onChange={({ target }) => target.value === '' && apply('')}
      onBlur={({ target }) => target.value !== value && apply(target.value)}
      onKeyDown={({ key, currentTarget }) => key === 'Enter' && apply(currentTarget.value)}
    />
  );
}

export function StatusFilter({ statuses }: { statuses: readonly string[] }): ReactNode {
  const options: Options = statuses.map((each) => [each, capitalize(each)]);
  return <SelectFilter name="status" label="Status" all="All statuses" options={options} />;
}

export function ProfileFilter(): ReactNode {
  const { data = [] } = useAll('listProfiles', {});
  return <SelectFilter name="profile" label="Profile" all="All profiles" options={data.map(({ id }) => id)} />;
}

export function NoMatches({ what }: { what: string }): ReactNode {
  const clear = (
    <a className="button plain" href={href(`/${useAddress().segments.join('/')}`)}>
      Clear the filters
    </a>
  );
  return (
    <Empty icon={SearchX} title={`No ${what} match`} action={clear}>
      Text in a filter must match in full.
    </Empty>
  );
}
