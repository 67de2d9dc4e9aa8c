import { defaultPayloadConverter, type Payload, type PayloadConverter } from "@temporalio/common";

export const UNREADABLE: unique symbol = Symbol("unreadable");

/** The SDK's own converter throws on an argument or a signal that is not JSON, which leaves the run open for ever. */
export const payloadConverter: PayloadConverter = {
  toPayload: (value) => defaultPayloadConverter.toPayload(value),
  fromPayload<Value>(payload: Payload): Value {
    try {
      return defaultPayloadConverter.fromPayload(payload);
    } catch {
      return UNREADABLE as Value;
    }
  },
};
