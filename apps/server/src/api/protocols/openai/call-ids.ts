// The caller gives a call's id back, and nothing else of ours. So it holds the run's id too, within OpenAI's 40 characters.

export function writeCallId(runId: string, callId: string): string {
  return `c_${Buffer.from(runId.replaceAll('-', '') + callId.slice('call_'.length), 'hex').toString('base64url')}`;
}

export function readCallId(id: string): { runId?: string; callId: string } {
  if (!/^c_[\w-]{38}$/.test(id)) return { callId: id };
  const hex = Buffer.from(id.slice(2), 'base64url').toString('hex');
  return {
    runId: hex.replace(/^(.{8})(.{4})(.{4})(.{4})(.{12}).*/, '$1-$2-$3-$4-$5'),
    callId: `call_${hex.slice(32)}`,
  };
}
