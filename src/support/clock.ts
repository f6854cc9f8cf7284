/** The time in milliseconds since 1970. Every expiry is judged by it, so that a test can move it. */
export type Clock = () => number;
