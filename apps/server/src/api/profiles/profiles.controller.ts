import { Controller, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Page, ProfileSummary, ProfileView, SavedProfile, Validation } from '#contract';
import { MAX_PROFILE_BYTES } from '#core';
import { type Call, Endpoint, Input } from '../http/endpoint.js';
import { bodyText } from '../http/read-input.js';
import { tooLarge } from '../http/read-json.js';
import { type Preconditions, ProfilesService } from './profiles.service.js';

function preconditionsOf({ headers }: FastifyRequest): Preconditions {
  return { ifMatch: headers['if-match'], ifNoneMatch: headers['if-none-match'] };
}

function profileText(request: FastifyRequest): string {
  const text = bodyText(request);
  if (Buffer.byteLength(text) > MAX_PROFILE_BYTES) throw tooLarge('profile', MAX_PROFILE_BYTES);
  return text;
}

function tagged<View extends ProfileSummary>(reply: FastifyReply, view: View): View {
  void reply.header('etag', `"${view.version}"`).header('cache-control', 'no-store');
  return view;
}

function asAccepted(reply: FastifyReply, view: ProfileView): ProfileView | string {
  if (!/yaml/i.test(reply.request.headers.accept ?? '')) return tagged(reply, view);
  return tagged(reply.type('application/yaml; charset=utf-8'), view).source;
}

@Controller()
export class ProfilesController {
  constructor(private readonly profiles: ProfilesService) {}

  @Endpoint('putProfile')
  async save(
    @Input() { caller, params, query, request }: Call<'putProfile'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<SavedProfile> {
    const options = { ...preconditionsOf(request), publish: query.publish };
    const { saved, created } = await this.profiles.save(caller, params.id, profileText(request), options);
    return tagged(reply.status(created ? 201 : 200), saved);
  }

  @Endpoint('validateProfile')
  validate(@Input() { caller, params, request }: Call<'validateProfile'>): Promise<Validation> {
    return this.profiles.validate(caller.tenantId, params.id, profileText(request));
  }

  @Endpoint('listProfiles')
  list(@Input() { caller, query }: Call<'listProfiles'>): Promise<Page<ProfileSummary>> {
    return this.profiles.list(caller.tenantId, query);
  }

  @Endpoint('getProfile')
  async get(
    @Input() { caller, params }: Call<'getProfile'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ProfileView | string> {
    return asAccepted(reply, await this.profiles.get(caller.tenantId, params.id));
  }

  @Endpoint('deleteProfile')
  delete(@Input() { caller, params, request }: Call<'deleteProfile'>): Promise<void> {
    return this.profiles.delete(caller, params.id, preconditionsOf(request));
  }

  @Endpoint('listProfileVersions')
  listVersions(@Input() { caller, params, query }: Call<'listProfileVersions'>): Promise<Page<ProfileSummary>> {
    return this.profiles.listVersions(caller.tenantId, params.id, query);
  }

  @Endpoint('getProfileVersion')
  async getVersion(
    @Input() { caller, params }: Call<'getProfileVersion'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ProfileView | string> {
    return asAccepted(reply, await this.profiles.get(caller.tenantId, params.id, params.version));
  }

  @Endpoint('publishProfile')
  async publish(
    @Input() { caller, params, body, request }: Call<'publishProfile'>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<ProfileSummary> {
    return tagged(reply, await this.profiles.publish(caller, params.id, body.version, preconditionsOf(request)));
  }
}
