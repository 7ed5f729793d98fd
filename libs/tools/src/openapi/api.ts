import type { JsonObject, OpenApiToolSpec } from '#core';

// What is read from a document. Plain data, since it is made on another thread.

export interface Serialization {
  style?: string;
  explode?: boolean;
  /** The value goes as one JSON text. */
  asJson?: boolean;
}

export interface Parameter extends Serialization {
  name: string;
  in: 'path' | 'query' | 'header' | 'cookie';
  /** Its name in the tool's input. */
  key: string;
}

export interface Body {
  mediaType: string;
  encoding: Record<string, Serialization & { contentType?: string }>;
  /** The fields of a multipart form that are files. */
  files: string[];
}

export interface KeyPlace {
  name: string;
  in: 'header' | 'query' | 'cookie';
}

export interface Operation {
  name: string;
  description: string;
  method: string;
  path: string;
  /** Undefined when the document names no server with a whole address. */
  server?: string;
  parameters: Parameter[];
  body?: Body;
  accept?: string;
  keyPlace?: KeyPlace;
  inputSchema: JsonObject;
}

export interface Selection extends Pick<OpenApiToolSpec, 'only' | 'except' | 'tags'> {
  /** Headers that the profile sets, in lower case. The model is not asked for them. */
  givenHeaders: string[];
  apiKey?: KeyPlace | 'as-declared';
}

export interface ReadRequest {
  /** The main document's address; empty for one that is inline. */
  address: string;
  selection: Selection;
  /** The thread is to forget the documents that it has. */
  isFirst: boolean;
  /** Documents that the thread does not have yet, by address. */
  documents: Array<[address: string, content: string | JsonObject]>;
}

export type ReadReply = { operations: Operation[] } | { missing: string[] } | { mistake: string; key?: string };

/** Not `application/x-ndjson` and its kin, whose body is text. */
export const JSON_TYPE = /[/+]json\b(?!-)/i;
