import type { FastifyRequest } from 'fastify';
import { fileFromUrl, type RouteInput, routes } from '#contract';
import { cleanText, compileOwnSchema } from '#core';
import type { NewUpload } from '#store';
import { sha256 } from '../../security/keyring.js';
import { ApiError, invalid, refuseProblems } from '../http/api-error.js';
import { bodyText } from '../http/read-input.js';
import { readJson } from '../http/read-json.js';

type Query = RouteInput<typeof routes.uploadFile>['query'];
type Given = Query & Partial<Pick<NewUpload, 'bytes' | 'mediaType'>>;

const checkUrlBody = compileOwnSchema(fileFromUrl);
const checkFields = compileOwnSchema({ type: 'object', properties: routes.uploadFile.query });
/** What clients send when they do not know. */
const SAYS_NOTHING = /^application\/(octet-stream|x-www-form-urlencoded)/i;

async function fromForm(body: Uint8Array, contentType: string): Promise<Given> {
  const form = await new Response(body, { headers: { 'content-type': contentType } }).formData().catch(() => {
    throw new ApiError(400, 'bad_request', 'The body is not a well-formed multipart form.');
  });
  const files = [...form.values()].filter((value) => typeof value !== 'string');
  const fields: Query = Object.fromEntries(
    [...form].flatMap(([key, value]) => (typeof value === 'string' && value ? [[key, cleanText(value)]] : [])),
  );
  const [file, second] = files;
  if (second) throw invalid([{ path: [], message: 'the form has several files; send each in a request of its own' }]);
  return file
    ? { name: cleanText(file.name), ...fields, mediaType: file.type, bytes: new Uint8Array(await file.arrayBuffer()) }
    : fields;
}

async function fromBody(request: FastifyRequest, query: Query): Promise<Given> {
  const { body, headers } = request;
  const contentType = headers['content-type'] ?? '';
  if (!(body instanceof Uint8Array) || body.length === 0) return {};
  if (/^multipart\/form-data/i.test(contentType)) return fromForm(body, contentType);
  // A file needs a name, so JSON without one can only be about a URL.
  if (query.name !== undefined || !/^\s*\{\s*"(url|name|collection)"/.test(String(Buffer.from(body.subarray(0, 100)))))
    return { mediaType: contentType, bytes: body };
  const asked = readJson(bodyText(request));
  refuseProblems(checkUrlBody(asked));
  return asked as Query;
}

/** The query tells files apart, but may hold a signature, which must not become the name that a model is shown. */
function nameFromUrl(url: string): string {
  const [, address = '', query] = /^([^?#]*)(?:\?([^#]*))?/.exec(url) ?? [];
  return query ? `${address}?${sha256(query).toString('hex', 0, 8)}` : address;
}

/** A file comes as its bytes, in a form, or as a URL. What the query says counts most. */
export async function readUpload(request: FastifyRequest, query: Query): Promise<NewUpload> {
  const { bytes, mediaType = '', ...fields } = { ...(await fromBody(request, query)), ...query };
  const { url, collection = 'default' } = fields;
  const name = fields.name ?? (url && nameFromUrl(url));
  refuseProblems(checkFields({ ...fields, name }));
  if (url !== undefined && !URL.canParse(url)) throw invalid([{ path: ['url'], message: 'is not a valid address' }]);
  if (url !== undefined && bytes) throw invalid([{ path: ['url'], message: 'does not go with a file in the body' }]);
  if (url === undefined && !bytes?.length)
    throw invalid([{ path: [], message: 'the file is empty. Send its bytes as the body, or give a `url`' }]);
  if (name === undefined) throw invalid([{ path: ['name'], message: 'is required, as in `?name=notes.pdf`' }]);
  return {
    collection,
    name: name.normalize('NFC'),
    url,
    bytes,
    mediaType: SAYS_NOTHING.test(mediaType) ? '' : cleanText(mediaType.slice(0, 200)),
  };
}
