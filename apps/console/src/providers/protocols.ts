export interface ProviderField {
  label: string;
  hint?: string;
  isSecret?: boolean;
}

export const FIELDS = {
  baseUrl: { label: 'Base URL', hint: 'Leave it empty for the vendor’s own address.' },
  apiKey: { label: 'API key', isSecret: true },
  apiVersion: { label: 'API version' },
  region: { label: 'Region' },
  project: { label: 'Project' },
  location: { label: 'Location' },
  accessKeyId: { label: 'Access key id', isSecret: true },
  secretAccessKey: { label: 'Secret access key', isSecret: true },
  sessionToken: { label: 'Session token', isSecret: true },
  accessToken: { label: 'Access token', isSecret: true },
  serviceAccountKey: { label: 'Service account key', hint: 'The text of its JSON file.', isSecret: true },
} satisfies Record<string, ProviderField>;

export type FieldName = keyof typeof FIELDS;

interface Protocol {
  title: string;
  fields: FieldName[];
}

const USUAL: FieldName[] = ['baseUrl', 'apiKey'];

export const PROTOCOLS = new Map<string, Protocol>([
  ['openai-responses', { title: 'OpenAI', fields: USUAL }],
  ['openai-chat', { title: 'OpenAI-compatible', fields: USUAL }],
  ['anthropic', { title: 'Anthropic', fields: USUAL }],
  ['gemini', { title: 'Google Gemini', fields: USUAL }],
  ['azure-openai', { title: 'Azure OpenAI', fields: [...USUAL, 'apiVersion'] }],
  [
    'vertex',
    { title: 'Google Vertex AI', fields: [...USUAL, 'project', 'location', 'serviceAccountKey', 'accessToken'] },
  ],
  [
    'bedrock',
    { title: 'Amazon Bedrock', fields: ['region', ...USUAL, 'accessKeyId', 'secretAccessKey', 'sessionToken'] },
  ],
  ['local-onnx', { title: 'Local ONNX models', fields: [] }],
  ['scripted', { title: 'Scripted replies', fields: [] }],
]);

/** A plugin may add protocols. */
export function protocolNamed(name: string): Protocol {
  return PROTOCOLS.get(name) ?? { title: name, fields: USUAL };
}
