import module from 'node:module';
import { restartWithHeapSettings } from './heap-settings.js';
import { loadEnvFile } from './support/env-file.js';

/** `npm start` passes on a Ctrl-C that the terminal has sent us as well. */
const REPEATED_SIGNAL_MS = 1000;

export async function serveCommand({ role }: { role: 'all' | 'api' | 'worker' }): Promise<void> {
  restartWithHeapSettings();
  const stop = new AbortController();
  let firstSignalAt: number | undefined;
  const onSignal = (): void => {
    firstSignalAt ??= Date.now();
    if (Date.now() - firstSignalAt > REPEATED_SIGNAL_MS) process.exit(1);
    stop.abort();
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  // Node 22 and later can keep what they compile, which takes a good part off every start but the first.
  (module as { enableCompileCache?: () => unknown }).enableCompileCache?.();
  const { serve } = await import('#server');
  await loadEnvFile(process.env);
  await serve(role, process.env, stop.signal);
}
