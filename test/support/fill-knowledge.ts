import { blocksOf, upload } from './knowledge.js';
import { until } from './waiting.js';

/** Gives a tenant rows in every table of memory and knowledge, all with this text.  */
export async function fillKnowledge(admin, name, text) {
  const file = await upload(
    admin,
    name,
    Array.from({ length: 10 }, (_, index) => `${text} ${index}`).join('\n\n'),
    name,
  );
  const tags = (await blocksOf(admin, file)).map(({ id }, index) => ({
    kind: 'mark',
    name: `${text}-${index % 2}`,
    blockId: id,
  }));
  const [tag] = (await admin.post(`/v1/files/${file.id}/tags`, tags)).data;
  await admin.post(`/v1/classifiers/${name}/checkpoints`, { kind: 'mark' });
  await until(async () => (await admin.get(`/v1/classifiers/${name}`)).defaultCheckpoint);
  const rules = [{ toolCalls: [{ name: 'remember', input: { text } }] }, { afterTool: '*', text }];
  await admin.put('/v1/providers/remembering', { protocol: 'scripted', rules });
  await admin.put('/v1/profiles/remembering', {
    model: 'remembering/any',
    tools: ['remember'],
    memory: { selectors: ['search'] },
  });
  const chat = await admin.chat('remembering', { user: 'owner' });
  for (const message of [text, text]) await admin.say(chat, message);
  const [note] = await admin.list('/v1/notes');
  return { fileId: file.id, tagId: tag.id, noteId: note.id };
}
