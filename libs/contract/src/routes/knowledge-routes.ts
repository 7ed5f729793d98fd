import { anyObject, name, page, pageQuery, request, shortText, uuid } from '../building-blocks.js';
import {
  block,
  checkpoint,
  checkpointRequest,
  classification,
  classifier,
  collection,
  collectionInput,
  file,
  fileName,
  fileUrl,
  jobStatus,
  note,
  searchRequest,
  searchResult,
} from '../resources/knowledge.js';
import { chatTag, fileTag, oneOrMany, tag, tagListQuery, tagQuery } from '../resources/tags.js';
import { ADMIN, KEY_OR_TOKEN, type Route, TENANT_KEY } from './route.js';

export const MAX_UPLOAD_BYTES = 32 * 1024 * 1024;

const get = { method: 'GET', access: TENANT_KEY } as const;
const post = { method: 'POST', access: TENANT_KEY } as const;
const remove = { method: 'DELETE', access: TENANT_KEY, replies: [[204, null]] } as const;
const byId = { params: { id: uuid } } as const;
const oneCollection = { path: '/v1/collections/{name}', params: { name } } as const;
const oneClassifier = { path: '/v1/classifiers/{name}', params: { name }, access: ADMIN } as const;
const oneCheckpoint = {
  path: '/v1/classifiers/{name}/checkpoints/{checkpoint}',
  params: { name, checkpoint: name },
  access: ADMIN,
} as const;
const addTags = { ...post, ...byId, idempotent: true, replies: [[201, { anyOf: [tag, page(tag)] }]] } as const;
const tags = [[200, page(tag)]] as const;

export const knowledgeRoutes = {
  listNotes: {
    ...get,
    path: '/v1/notes',
    summary: 'List what agents remember of users, newest first',
    access: KEY_OR_TOKEN,
    query: { ...pageQuery, user: shortText },
    replies: [[200, page(note)]],
  },
  getNote: {
    ...get,
    ...byId,
    path: '/v1/notes/{id}',
    summary: 'Get a note',
    access: KEY_OR_TOKEN,
    replies: [[200, note]],
  },
  deleteNote: { ...remove, ...byId, path: '/v1/notes/{id}', summary: 'Delete a note', access: KEY_OR_TOKEN },
  deleteNotes: {
    ...remove,
    path: '/v1/notes',
    summary: "Delete all of one user's notes",
    access: KEY_OR_TOKEN,
    query: { user: shortText },
  },

  listCollections: {
    ...get,
    path: '/v1/collections',
    summary: 'List collections',
    query: pageQuery,
    replies: [[200, page(collection)]],
  },
  putCollection: {
    ...oneCollection,
    method: 'PUT',
    summary: "Set a collection's language, embedder and taggers; its files follow",
    access: ADMIN,
    body: collectionInput,
    replies: [[200, collection]],
  },
  getCollection: { ...get, ...oneCollection, summary: 'Get a collection', replies: [[200, collection]] },
  deleteCollection: { ...remove, ...oneCollection, summary: 'Delete a collection with its files', access: ADMIN },
  reindexCollection: {
    ...post,
    ...oneCollection,
    path: '/v1/collections/{name}/reindex',
    summary: 'Index and tag all its files again, and try those that failed once more',
    access: ADMIN,
    replies: [[202, collection]],
  },

  uploadFile: {
    ...post,
    path: '/v1/files',
    stores: true,
    summary: 'Add or replace a file, by its bytes, a form or a URL',
    query: { name: fileName, collection: { ...name, description: 'Default `default`.' }, url: fileUrl },
    takesFile: ['application/octet-stream', 'multipart/form-data'],
    bodyLimit: MAX_UPLOAD_BYTES,
    idempotent: true,
    replies: [[202, file]],
  },
  listFiles: {
    ...get,
    path: '/v1/files',
    summary: 'List files, newest first',
    query: { ...pageQuery, collection: name, name: fileName, status: jobStatus },
    replies: [[200, page(file)]],
  },
  getFile: {
    ...get,
    ...byId,
    path: '/v1/files/{id}',
    summary: 'Get a file, with its progress',
    replies: [[200, file]],
  },
  getFileContent: {
    ...get,
    ...byId,
    path: '/v1/files/{id}/content',
    summary: 'Get the bytes of its latest upload, or of the live one if that has failed',
    replies: [[200, null]],
    alsoProduces: 'application/octet-stream',
  },
  listBlocks: {
    ...get,
    ...byId,
    path: '/v1/files/{id}/blocks',
    summary: "List a file's blocks, with their tags",
    query: pageQuery,
    replies: [[200, page(block)]],
  },
  deleteFile: { ...remove, ...byId, path: '/v1/files/{id}', summary: 'Delete a file' },
  search: {
    ...post,
    path: '/v1/search',
    summary: 'Find the blocks that best match a question',
    body: searchRequest,
    replies: [[200, searchResult]],
  },

  tagFile: {
    ...addTags,
    path: '/v1/files/{id}/tags',
    stores: true,
    summary: 'Tag a file, its blocks or spans of them',
    body: oneOrMany(fileTag),
  },
  listFileTags: {
    ...get,
    ...byId,
    path: '/v1/files/{id}/tags',
    summary: 'List the tags of a file and its blocks',
    query: { ...tagListQuery, blockId: uuid },
    replies: tags,
  },
  tagChat: {
    ...addTags,
    path: '/v1/chats/{id}/tags',
    stores: true,
    summary: 'Tag a chat, its messages or spans of them',
    body: oneOrMany(chatTag),
  },
  listChatTags: {
    ...get,
    ...byId,
    path: '/v1/chats/{id}/tags',
    summary: 'List the tags of a chat and its messages',
    query: { ...tagListQuery, messageId: uuid },
    replies: tags,
  },
  listTags: { ...get, path: '/v1/tags', summary: 'List tags, oldest first', query: tagListQuery, replies: tags },
  getTag: { ...get, ...byId, path: '/v1/tags/{id}', summary: 'Get a tag', replies: [[200, tag]] },
  deleteTag: { ...remove, ...byId, path: '/v1/tags/{id}', summary: 'Delete a tag' },
  queryTags: {
    ...post,
    path: '/v1/tags/query',
    summary: 'Find files, blocks, chats or messages by their tags',
    body: tagQuery,
    replies: [[200, page(anyObject)]],
  },

  listClassifiers: {
    ...get,
    path: '/v1/classifiers',
    summary: 'List classifiers',
    access: ADMIN,
    query: pageQuery,
    replies: [[200, page(classifier)]],
  },
  getClassifier: {
    ...get,
    ...oneClassifier,
    summary: 'Get a classifier, with its checkpoints',
    replies: [[200, classifier]],
  },
  updateClassifier: {
    ...oneClassifier,
    method: 'PATCH',
    summary: 'Choose its default checkpoint',
    body: request({ defaultCheckpoint: name }, 'defaultCheckpoint'),
    replies: [[200, classifier]],
  },
  deleteClassifier: { ...remove, ...oneClassifier, summary: 'Delete a classifier with its checkpoints' },
  trainClassifier: {
    ...post,
    ...oneClassifier,
    path: '/v1/classifiers/{name}/checkpoints',
    stores: true,
    summary: 'Train a new checkpoint from tagged blocks',
    body: checkpointRequest,
    idempotent: true,
    replies: [[202, checkpoint]],
  },
  getCheckpoint: {
    ...get,
    ...oneCheckpoint,
    summary: 'Get a checkpoint, with its accuracy',
    replies: [[200, checkpoint]],
  },
  deleteCheckpoint: { ...remove, ...oneCheckpoint, summary: 'Delete a checkpoint that is not the default' },
  classify: {
    ...oneClassifier,
    ...post,
    path: '/v1/classifiers/{name}/classify',
    summary: 'Label a text',
    body: request({ text: { type: 'string', maxLength: 20_000 }, checkpoint: name }, 'text'),
    replies: [[200, classification]],
  },
} as const satisfies Record<string, Route>;
