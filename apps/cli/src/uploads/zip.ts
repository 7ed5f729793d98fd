import { crc32, deflateRawSync } from 'node:zlib';

const [ZIP_VERSION, UTF8_NAMES, DEFLATE, FIRST_OF_1980] = [20, 0x800, 8, 0x21];

function shorts(...values: number[]): Buffer {
  return Buffer.from(values.flatMap((value) => [value & 0xff, (value >>> 8) & 0xff]));
}

function longs(...values: number[]): Buffer {
  return shorts(...values.flatMap((value) => [value, value >>> 16]));
}

/** For fewer than 65,536 files and 4 GiB. */
export function zip(files: ReadonlyMap<string, Uint8Array>): Buffer {
  const [entries, directory]: [Buffer[], Buffer[]] = [[], []];
  let offset = 0;
  for (const [path, content] of files) {
    const [name, packed] = [Buffer.from(path), deflateRawSync(content)];
    const header = Buffer.concat([
      shorts(ZIP_VERSION, UTF8_NAMES, DEFLATE, 0, FIRST_OF_1980),
      longs(crc32(content), packed.length, content.length),
      shorts(name.length, 0),
    ]);
    const entry = Buffer.concat([longs(0x04034b50), header, name, packed]);
    directory.push(longs(0x02014b50), shorts(ZIP_VERSION), header, shorts(0, 0, 0), longs(0, offset), name);
    entries.push(entry);
    offset += entry.length;
  }
  const listing = Buffer.concat(directory);
  const end = [longs(0x06054b50), shorts(0, 0, files.size, files.size), longs(listing.length, offset), shorts(0)];
  return Buffer.concat([...entries, listing, ...end]);
}
