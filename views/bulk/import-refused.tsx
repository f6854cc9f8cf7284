/** @jsxRuntime automatic @jsxImportSource preact */
import type { VNode } from "preact";
import { Card } from "../ui/blocks";

/** The members of an import's problem document. */
export interface ImportFailure {
  readonly errors?: readonly { readonly row?: number; readonly column?: string; readonly message: string }[];
  readonly readings?: readonly { readonly encoding: string; readonly text: string }[];
}

export function ImportRefused({ detail, errors = [], readings }: ImportFailure & { detail: string }): VNode {
  if (readings) {
    return (
      <div class="notice warn" role="alert">
        <strong>This file is not UTF-8. Choose the encoding above in which this line reads right.</strong>
        <dl class="facts">
          {readings.map(({ encoding, text }) => (
            <>
              <dt>{encoding}</dt>
              <dd>{text}</dd>
            </>
          ))}
        </dl>
      </div>
    );
  }
  return (
    <>
      <p class="notice bad" role="alert">
        {detail}
      </p>
      {errors.length > 0 && (
        <Card title="Put these right, then choose the file again">
          <ul class="list">
            {errors.map(({ row, column, message }) => (
              <li>
                {row !== undefined && <strong>{`Row ${row}${column ? `, ${column}` : ""}: `}</strong>}
                {message}
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}
