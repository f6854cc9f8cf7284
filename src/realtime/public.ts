export type { ChannelOptions } from "./channel";
export type { MessageContext } from "./message-handler";
export type { RealtimeOptions } from "./options";
export type { PublishOptions } from "./outgoing";
