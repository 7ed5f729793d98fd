import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { Controller, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { notFound } from '../http/api-error.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';

/** `dist/console`, seen from where this file is built to. */
const FOLDER = new URL('../../../../../console/', import.meta.url);

const MEDIA_TYPES: Record<string, string> = {
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

interface Asset {
  plain: Buffer;
  gzipped: Buffer;
}

/** The nonce is for the style sheet that the editor makes. No script can use it. */
function pagePolicy(styleNonce: string): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${styleNonce}'`,
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');
}

async function readBuilt(path: string): Promise<Buffer> {
  try {
    return await readFile(new URL(path, FOLDER));
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ENOENT' ? notFound('file of the console') : error;
  }
}

@Controller()
export class ConsoleController {
  /** A name holds the hash of its content, so neither this cache nor a browser's can go stale. */
  readonly #assets = new Map<string, Asset>();

  @Endpoint('getConsole')
  async page(@Res({ passthrough: true }) reply: FastifyReply): Promise<string> {
    const page = await readBuilt('index.html');
    const styleNonce = randomBytes(16).toString('base64');
    void reply.type('text/html; charset=utf-8').header('content-security-policy', pagePolicy(styleNonce));
    return page.toString().replace('STYLE_NONCE', styleNonce);
  }

  /** The contract admits only a bare file name. */
  @Endpoint('getConsoleAsset')
  async asset(
    @Input() { params, request }: Call<'getConsoleAsset'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Buffer> {
    const { plain, gzipped } = this.#assets.get(params.file) ?? (await this.#load(params.file));
    const takesGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/.test(String(request.headers['accept-encoding']));
    void reply.headers({
      'content-type': MEDIA_TYPES[extname(params.file)],
      'cache-control': 'public, max-age=31536000, immutable',
      vary: 'origin, accept-encoding',
      ...(takesGzip && { 'content-encoding': 'gzip' }),
    });
    return takesGzip ? gzipped : plain;
  }

  async #load(file: string): Promise<Asset> {
    const plain = await readBuilt(`assets/${file}`);
    const asset = { plain, gzipped: await promisify(gzip)(plain) };
    this.#assets.set(file, asset);
    return asset;
  }
}
