import type { ReactNode } from 'react';
import { useAll } from '../api/queries.js';
import { SelectFilter } from '../ui/filters.js';

export function CollectionFilter(): ReactNode {
  const { data = [] } = useAll('listCollections', {});
  return (
    <SelectFilter name="collection" label="Collection" all="All collections" options={data.map(({ name }) => name)} />
  );
}
