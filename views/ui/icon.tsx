/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";

const drawings = {
  overview: "M2.5 2.5h4.5v4.5H2.5zM9.5 2.5h4v4.5h-4zM2.5 9.5H7v4H2.5zM9.5 9.5h4v4h-4z",
  role: "M8 1.8l5.2 1.9v4c0 3-2.1 5.3-5.2 6.5C4.9 13 2.8 10.7 2.8 7.7v-4z",
  users:
    "M6 7.5a2.4 2.4 0 100-4.8 2.4 2.4 0 000 4.8zM1.7 13.5a4.3 3.8 0 018.6 0M10.7 2.9a2.4 2.4 0 010 4.4M12.2 10.1c1.3.6 2.1 1.8 2.1 3.4",
  person: "M8 7.7a2.7 2.7 0 100-5.4 2.7 2.7 0 000 5.4zM3 13.8a5 3.9 0 0110 0",
  key: "M5.2 13.8a3 3 0 100-6 3 3 0 000 6zM7.4 8.6l6-6M11.3 4.7l2 2",
  coverage: "M2 4l1.2 1.2L5.4 3M2 10.8L3.2 12l2.2-2.2M8 4.2h6M8 11h6",
  explain: "M8 14.2A6.2 6.2 0 108 1.8a6.2 6.2 0 000 12.4zM6.2 6.3a1.85 1.85 0 113 1.4C8.5 8.2 8 8.5 8 9.2M8 11.4v.1",
  audit: "M8 14.2A6.2 6.2 0 108 1.8a6.2 6.2 0 000 12.4zM8 4.7V8l2.3 1.5",
  docs: "M5.5 4.5L2 8l3.5 3.5M10.5 4.5L14 8l-3.5 3.5",
  leave: "M6.5 2.5H3v11h3.5M10.5 5l3 3-3 3M13.5 8h-7",
  plus: "M8 3.5v9M3.5 8h9",
  check: "M3.5 8.5l3 3 6-7",
  cross: "M4 4l8 8M12 4l-8 8",
  dash: "M4 8h8",
  chevron: "M6 4l4 4-4 4",
  alert: "M8 2.2l6.2 11H1.8zM8 6.6v3M8 11.4v.1",
} as const;

export type IconName = keyof typeof drawings;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={drawings[name]} />
    </svg>
  );
}
