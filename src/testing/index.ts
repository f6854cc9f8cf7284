export { type TestCaller, type TestGate, type TestGateOptions, testGate } from "./test-gate";
export type { TestSocket, TestSubscription } from "./test-socket";
