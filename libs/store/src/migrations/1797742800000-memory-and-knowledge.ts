import type { MigrationInterface, QueryRunner } from 'typeorm';
import { forwardOnly, isolate } from './isolate.js';

const TENANT_TABLES = [
  'message_terms',
  'notes',
  'collections',
  'files',
  'uploads',
  'blocks',
  'segments',
  'block_terms',
  'tags',
  'classifiers',
  'checkpoints',
];

// Row-level security keeps PostgreSQL from using an index for `@@`, which is not leakproof. Equality is, so both kinds
// of text search look their terms up in a btree.
const TABLES = `
  CREATE TABLE stepwell.message_terms (
    chat_id uuid,
    term text COLLATE "C",
    tenant_id text,
    turns integer NOT NULL,
    positions integer[] NOT NULL,
    PRIMARY KEY (chat_id, term, tenant_id),
    FOREIGN KEY (tenant_id, chat_id) REFERENCES stepwell.chats ON DELETE CASCADE
  );

  CREATE TABLE stepwell.notes (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    id uuid,
    user_id text NOT NULL,
    digest text NOT NULL,
    text text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );
  CREATE UNIQUE INDEX notes_by_user ON stepwell.notes (user_id, tenant_id, digest);

  CREATE TABLE stepwell.collections (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    id uuid,
    name text NOT NULL,
    settings json NOT NULL,
    earlier_language text,
    index_key uuid NOT NULL,
    tag_key uuid NOT NULL,
    block_count integer NOT NULL DEFAULT 0,
    word_count double precision NOT NULL DEFAULT 0,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );
  CREATE UNIQUE INDEX collections_by_name ON stepwell.collections (tenant_id, name);

  CREATE TABLE stepwell.files (
    id uuid,
    tenant_id text,
    collection_id uuid NOT NULL,
    name text NOT NULL,
    status text NOT NULL,
    progress json,
    error json,
    usage json,
    upload_id uuid NOT NULL,
    content_id uuid,
    index_key uuid,
    tag_key uuid,
    block_count integer NOT NULL DEFAULT 0,
    word_count integer NOT NULL DEFAULT 0,
    attempt integer NOT NULL DEFAULT 0,
    losses integer NOT NULL DEFAULT 0,
    work json NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (id, tenant_id),
    FOREIGN KEY (tenant_id, collection_id) REFERENCES stepwell.collections ON DELETE CASCADE
  );
  CREATE UNIQUE INDEX files_by_name ON stepwell.files (collection_id, name, tenant_id);

  CREATE TABLE stepwell.uploads (
    file_id uuid,
    id uuid,
    tenant_id text,
    media_type text NOT NULL,
    url text,
    bytes bytea,
    PRIMARY KEY (file_id, id, tenant_id),
    FOREIGN KEY (file_id, tenant_id) REFERENCES stepwell.files ON DELETE CASCADE
  );
  ALTER TABLE stepwell.uploads ALTER bytes SET STORAGE EXTERNAL;

  CREATE TABLE stepwell.blocks (
    file_id uuid,
    content_id uuid,
    number integer,
    tenant_id text,
    text text NOT NULL,
    page integer,
    section text,
    PRIMARY KEY (file_id, content_id, number, tenant_id),
    FOREIGN KEY (file_id, tenant_id) REFERENCES stepwell.files ON DELETE CASCADE
  );

  CREATE TABLE stepwell.segments (
    id uuid,
    tenant_id text,
    file_id uuid NOT NULL,
    collection_id uuid NOT NULL,
    content_id uuid NOT NULL,
    index_key uuid NOT NULL,
    first_block integer NOT NULL,
    block_count integer NOT NULL,
    word_count integer NOT NULL,
    is_live boolean NOT NULL,
    embedder text,
    vectors bytea,
    PRIMARY KEY (id, tenant_id),
    FOREIGN KEY (file_id, tenant_id) REFERENCES stepwell.files ON DELETE CASCADE
  );
  ALTER TABLE stepwell.segments ALTER vectors SET STORAGE EXTERNAL;
  CREATE INDEX segments_by_file ON stepwell.segments (file_id, first_block);
  CREATE INDEX segments_with_vectors ON stepwell.segments (collection_id) WHERE embedder IS NOT NULL;

  CREATE TABLE stepwell.block_terms (
    collection_id uuid,
    term text COLLATE "C",
    segment_id uuid,
    tenant_id text,
    postings bytea NOT NULL,
    PRIMARY KEY (collection_id, term, segment_id, tenant_id),
    FOREIGN KEY (segment_id, tenant_id) REFERENCES stepwell.segments ON DELETE CASCADE
  );
  CREATE INDEX block_terms_by_segment ON stepwell.block_terms (segment_id);

  CREATE TABLE stepwell.tags (
    id uuid,
    tenant_id text,
    file_id uuid,
    content_id uuid,
    block_number integer,
    chat_id uuid,
    message_id uuid,
    kind text NOT NULL,
    name text,
    value json,
    value_key text,
    span_start integer,
    span_end integer,
    source text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (id, tenant_id),
    FOREIGN KEY (file_id, tenant_id) REFERENCES stepwell.files ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, chat_id) REFERENCES stepwell.chats ON DELETE CASCADE
  );
  CREATE INDEX tags_by_file ON stepwell.tags (file_id, block_number) WHERE file_id IS NOT NULL;
  CREATE INDEX tags_by_chat ON stepwell.tags (chat_id) WHERE chat_id IS NOT NULL;
  CREATE INDEX tags_by_label ON stepwell.tags (kind, tenant_id, name, value_key);

  CREATE TABLE stepwell.classifiers (
    tenant_id text REFERENCES stepwell.tenants ON DELETE CASCADE,
    name text,
    default_checkpoint text,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, name)
  );

  CREATE TABLE stepwell.checkpoints (
    tenant_id text,
    classifier text,
    name text,
    id uuid NOT NULL,
    request json NOT NULL,
    status text NOT NULL,
    error json,
    report json,
    model json,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, classifier, name),
    FOREIGN KEY (tenant_id, classifier) REFERENCES stepwell.classifiers ON DELETE CASCADE
  );
`;

export class MemoryAndKnowledge1797742800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query(TABLES + TENANT_TABLES.map((table) => isolate(table)).join(''));
  }

  down(): Promise<void> {
    return forwardOnly();
  }
}
