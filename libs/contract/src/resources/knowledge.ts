import type { Static } from 'typebox';
import {
  anyObject,
  boolean,
  failure,
  integer,
  list,
  name,
  nullable,
  reply,
  request,
  shortText,
  string,
  time,
} from '../building-blocks.js';
import { usage } from './models.js';
import { tag, tagFields, tagFilter } from './tags.js';

const number = { type: 'number' } as const;

export const note = reply(
  { id: string, user: string, text: string, createdAt: time },
  'id',
  'user',
  'text',
  'createdAt',
);
export type NoteView = Static<typeof note>;

export const jobStatus = { type: 'string', enum: ['queued', 'processing', 'ready', 'failed'] } as const;
export type JobStatus = Static<typeof jobStatus>;

const tagger = {
  type: 'object',
  properties: { type: shortText },
  required: ['type'],
  additionalProperties: {},
} as const;

export const collectionInput = request({
  language: {
    ...shortText,
    description: 'Such as `german` or `de`; `simple` keeps words as they are. Default `english`.',
  },
  embedder: { ...nullable(shortText), description: '`<provider>/<model>`, or the name of one from a plugin.' },
  taggers: list(tagger, 10),
});

export interface CollectionSettings {
  language: string;
  embedder: string | null;
  taggers: Array<Record<string, unknown> & { type: string }>;
}

export const collection = reply(
  {
    name: string,
    language: string,
    embedder: nullable(string),
    taggers: list(anyObject),
    files: integer,
    pendingFiles: integer,
    failedFiles: integer,
    blocks: integer,
    updatedAt: time,
  },
  'name',
  'language',
  'embedder',
  'taggers',
  'files',
  'pendingFiles',
  'failedFiles',
  'blocks',
  'updatedAt',
);
export type CollectionView = Static<typeof collection>;

export const fileName = { type: 'string', minLength: 1, maxLength: 500 } as const;
export const fileUrl = {
  type: 'string',
  maxLength: 4000,
  pattern: '^https?://[^/@\\s]+(/|$|\\?)',
  patternErrorMessage: 'must be an http(s) address, with no password in it',
} as const;
export const fileFromUrl = request({ url: fileUrl, name: fileName, collection: name }, 'url');

const progress = reply(
  {
    stage: { type: 'string', enum: ['fetching', 'importing', 'indexing', 'tagging'] },
    done: { ...integer, description: 'Blocks, of `total`.' },
    total: integer,
  },
  'stage',
);

export const file = reply(
  {
    id: string,
    name: string,
    collection: string,
    status: jobStatus,
    progress: nullable(progress),
    error: failure,
    blocks: { ...integer, description: 'Of the content that is live.' },
    size: nullable(integer),
    mediaType: string,
    url: nullable(string),
    usage: { ...nullable(usage), description: 'What embedding and tagging its latest upload have used.' },
    createdAt: time,
    updatedAt: time,
  },
  'id',
  'name',
  'collection',
  'status',
  'progress',
  'error',
  'blocks',
  'createdAt',
  'updatedAt',
);
export type FileView = Static<typeof file>;

const passage = {
  text: string,
  page: nullable(integer),
  section: { ...nullable(string), description: 'The headings that it stands under.' },
} as const;

export const block = reply(
  { id: string, fileId: string, index: integer, ...passage, tags: list(tag) },
  'id',
  'fileId',
  'index',
  'text',
);
export type BlockView = Static<typeof block>;

export const searchRequest = request(
  {
    query: { type: 'string', pattern: '\\S', patternErrorMessage: 'must not be blank', maxLength: 10_000 },
    collection: { anyOf: [name, list(name, 20)], description: 'Default: all.' },
    tags: tagFilter,
    limit: { type: 'integer', minimum: 1, maximum: 100, description: 'Default 10.' },
  },
  'query',
);

const hit = reply(
  { fileId: string, blockId: string, score: number, file: string, collection: string, ...passage },
  'fileId',
  'blockId',
  'text',
  'score',
  'file',
  'collection',
);
export type SearchHit = Static<typeof hit>;
export const searchResult = reply({ data: list(hit), next: nullable(string), warnings: list(string) }, 'data', 'next');
export type SearchResult = Static<typeof searchResult>;

export const checkpointRequest = request(
  {
    name: { ...name, description: 'Default: `v1`, `v2` and so on.' },
    kind: { ...tagFields.kind, description: 'The kind of the tags whose names it is to learn.' },
    collection: { ...name, description: 'Default: all.' },
    default: {
      ...boolean,
      description: 'Whether it becomes the default once it is ready. Default: only if there is none.',
    },
  },
  'kind',
);
export type CheckpointRequest = Static<typeof checkpointRequest>;

const report = reply(
  {
    accuracy: { ...number, description: 'On examples that it did not train on.' },
    baseline: { ...number, description: 'The accuracy of always giving the commonest label.' },
    trainedOn: integer,
    testedOn: integer,
    labels: list(reply({ label: string, trainedOn: integer, testedOn: integer, correct: integer })),
  },
  'accuracy',
  'baseline',
  'trainedOn',
  'testedOn',
  'labels',
);

export const checkpoint = reply(
  {
    name: string,
    classifier: string,
    kind: string,
    collection: nullable(string),
    status: jobStatus,
    error: failure,
    report: nullable(report),
    createdAt: time,
  },
  'name',
  'classifier',
  'kind',
  'status',
  'error',
  'report',
  'createdAt',
);
export type CheckpointView = Static<typeof checkpoint>;

export const classifier = reply(
  { name: string, defaultCheckpoint: nullable(string), checkpoints: list(checkpoint), createdAt: time },
  'name',
  'defaultCheckpoint',
  'checkpoints',
  'createdAt',
);
export type ClassifierView = Static<typeof classifier>;

const prediction = reply({ label: string, confidence: number }, 'label', 'confidence');
export const classification = reply(
  { ...prediction.properties, checkpoint: string, labels: list(prediction) },
  'label',
  'confidence',
  'checkpoint',
  'labels',
);
export type Classification = Static<typeof classification>;
