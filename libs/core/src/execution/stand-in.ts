import type { ImagePart } from '../model/content.js';
import type { JsonObject } from '../support/json.js';
import type { ObservationStatus } from './step.js';

export interface StoodIn {
  status: ObservationStatus;
  output: string;
  images?: ImagePart[];
  /** The input that it is the result of, where that is not the one asked for. */
  madeWith?: JsonObject;
  /** The middleware has had its say on it already. */
  isFinal?: boolean;
}

/** Answers valid calls in their tools' place, with no approval asked. Only `real` lets the tool run. */
export type StandIn = (tool: string, input: JsonObject) => StoodIn | 'real';
