// The `stepwell/client` package entry. Every name here is kept working in all later releases.
export type { ChatView as Chat, MessageView as Message, RunView as Run, StepView as Step } from '#contract';
export { type Client, createClient } from './client.js';
export { StepwellError } from './error.js';
export { applyText, type EventOptions, type StepwellEvent } from './events.js';
export type { CallContext, Decision, FollowOptions, PendingCall } from './follow.js';
export type { Input, Item, Output } from './operations.js';
export type { ClientOptions } from './transport.js';
