import { createReadStream, type ReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import { Controller, Header, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { openApiDocument } from '#contract';
import { type JsonObject, profileSchema } from '#core';
import { sha256 } from '../../security/keyring.js';
import { VERSION } from '../../setup/package-files.js';
import { type Call, Endpoint, Input } from '../http/endpoint.js';

const SCRIPT = "SwaggerUIBundle({ url: 'openapi.json', dom_id: '#reference', validatorUrl: null });";
const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Stepwell API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="reference"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script>${SCRIPT}</script>
</html>`;
const PAGE_POLICY =
  `default-src 'none'; script-src 'self' 'sha256-${sha256(SCRIPT).toString('base64')}'; style-src 'self' 'unsafe-inline'; ` +
  "img-src 'self' data:; connect-src 'self'; frame-ancestors 'none'";

@Controller()
export class DocsController {
  @Endpoint('getOpenApi')
  openApi(): JsonObject {
    return openApiDocument(VERSION);
  }

  @Endpoint('getProfileSchema')
  profileSchema(): JsonObject {
    return profileSchema;
  }

  @Endpoint('getDocs')
  @Header('content-type', 'text/html; charset=utf-8')
  @Header('content-security-policy', PAGE_POLICY)
  page(): string {
    return PAGE;
  }

  @Endpoint('getDocsAsset')
  asset(@Input() { params }: Call<'getDocsAsset'>, @Res({ passthrough: true }) reply: FastifyReply): ReadStream {
    const type = params.file.endsWith('.css') ? 'text/css' : 'text/javascript';
    void reply.type(`${type}; charset=utf-8`).header('cache-control', 'max-age=86400');
    return createReadStream(createRequire(import.meta.url).resolve(`swagger-ui-dist/${params.file}`));
  }
}
