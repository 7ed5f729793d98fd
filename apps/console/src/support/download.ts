/** A plain link cannot send the key, so the reply is fetched first and then saved. */
export async function download(response: Response, name: string): Promise<void> {
  // With its own media type, an uploaded page could be opened as a page of this origin.
  const url = URL.createObjectURL(new Blob([await response.blob()], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
