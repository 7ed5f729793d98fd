import { Search, SearchX } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Output } from '#client';
import { useApi } from '../api/queries.js';
import { setQuery, useAddress } from '../support/address.js';
import { Button } from '../ui/button.js';
import { FormValues } from '../ui/form-values.js';
import { Notice } from '../ui/notice.js';
import { Empty, Loaded } from '../ui/states.js';
import { CollectionFilter } from './collection-filter.js';

/** From `kind` or `kind:name`. */
function tagFilter(text: string): { kind: string; name?: string } {
  const [kind = '', ...name] = text.split(':');
  return { kind: kind.trim(), name: name.join(':').trim() || undefined };
}

function Hits({ result: { data, warnings = [] } }: { result: Output<'search'> }): ReactNode {
  return (
    <>
      {warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      {data.length === 0 ? (
        <div className="card">
          <Empty icon={SearchX} title="Nothing was found">
            Try other words, another collection, or no tag.
          </Empty>
        </div>
      ) : (
        <ol className="passages card" aria-label="Results">
          {data.map(({ blockId, fileId, file, section, page, score, text }) => (
            <li key={blockId}>
              <div className="row spread">
                <span>
                  <a href={`#/knowledge/files/${fileId}`}>{file}</a>{' '}
                  <small className="muted">{[section, page && `page ${page}`].filter(Boolean).join(' · ')}</small>
                </span>
                <small className="muted">Score {score.toPrecision(3)}</small>
              </div>
              <p className="plain-text">{text}</p>
            </li>
          ))}
        </ol>
      )}
    </>
  );
}

export function SearchTab(): ReactNode {
  const { q: query = '', collection, tag = '' } = useAddress().query;
  const body = { query, collection, tags: tag ? tagFilter(tag) : undefined };
  const result = useApi('search', { body }, { enabled: query !== '' });
  return (
    <>
      <form
        key={`${query} ${tag}`}
        className="filters"
        role="search"
        onSubmit={(event) => {
          event.preventDefault();
          const values = new FormValues(event.currentTarget);
          setQuery({ q: values.text('q'), tag: values.text('tag') });
        }}
      >
        <input
          className="grows"
          name="q"
          type="search"
          aria-label="Question"
          placeholder="How do refunds work?"
          defaultValue={query}
          required
          autoFocus={query !== ''}
        />
        <CollectionFilter />
        <input name="tag" aria-label="Tag, as kind or kind:name" placeholder="Tag, as kind:name" defaultValue={tag} />
        <Button type="submit" icon={Search}>
          Search
        </Button>
      </form>
      {query ? (
        <Loaded from={result}>{(found) => <Hits result={found} />}</Loaded>
      ) : (
        <div className="card">
          <Empty icon={Search} title="See what an agent would find">
            Ask a question, and the best passages are listed in the order in which a model would get them.
          </Empty>
        </div>
      )}
    </>
  );
}
