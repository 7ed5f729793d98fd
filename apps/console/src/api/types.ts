import type { Client, Item, Output, Run } from '#client';

export type Operation = Parameters<Client['raw']>[0];
export type Listing = Parameters<Client['all']>[0];

export type Identity = Output<'getIdentity'>;
export type Profile = Output<'getProfile'>;
export type ProfileSummary = Item<'listProfiles'>;
export type Validation = Output<'validateProfile'>;
export type Check = Output<'getCheck'>;
export type CheckSummary = Item<'listChecks'>;
export type ModelCall = Item<'listModelCalls'>;
export type Provider = Item<'listProviders'>;
export type Tenant = Item<'listTenants'>;
export type Limits = Output<'getLimits'>;
export type Collection = Item<'listCollections'>;
export type StoredFile = Item<'listFiles'>;
export type Tag = Item<'listTags'>;
export type Usage = Run['usage'];
export type UsageReport = Output<'getUsage'>;
