/** @jsxRuntime automatic @jsxImportSource preact */
import type { ComponentChildren, VNode } from "preact";
import { useViewer } from "./viewer";

const HTMX_CONFIG = JSON.stringify({ history: "reload", includeIndicatorCSS: false, defaultSettleDelay: 0 });

export function Document({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const { asset, csrfToken } = useViewer();
  return (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta name="htmx-config" content={HTMX_CONFIG} />
        {csrfToken && <meta name="csrf-token" content={csrfToken} />}
        <title>{`${title} · Portcullis`}</title>
        <link rel="icon" href={asset("icon.svg")} />
        <link rel="stylesheet" href={asset("console.css")} />
        <script defer src={asset("htmx.js")} />
        <script type="module" src={asset("main.js")} />
      </head>
      <body {...{ "hx-indicator:inherited": "#progress" }}>
        <div id="progress" class="progress" />
        {children}
        <div class="toasts" role="status" />
      </body>
    </html>
  );
}

export function Brand(): VNode {
  const { asset, href } = useViewer();
  return (
    <a class="brand" href={href("/")}>
      <img src={asset("icon.svg")} alt="" width="22" height="22" />
      Portcullis
    </a>
  );
}
