import type { Importer, UploadedFile } from '../contracts.js';

export function extensionOf(name: string): string {
  return /\.(\w{1,10})(\?\w+)?$/.exec(name)?.[1]?.toLowerCase() ?? '';
}

/** Without its parameters. */
export function mediaTypeOf(declared: string): string {
  return declared.split(';')[0]?.trim().toLowerCase() ?? '';
}

export function importerFor({ name, mediaType }: UploadedFile, importers: readonly Importer[]): Importer | undefined {
  return importers.find(
    ({ extensions, mediaTypes }) =>
      extensions?.includes(extensionOf(name)) || mediaTypes?.includes(mediaTypeOf(mediaType)),
  );
}
