export type { Database } from "./store";
