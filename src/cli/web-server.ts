// Serves the workbench on loopback. Its files are read once, so no request ever names a path on the disk.
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import { MolinferError } from "../runtime/errors.js";
import { print } from "./terminal.js";

const LOOPBACK = "127.0.0.1";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
};

const HEADERS = {
  // These two give the page threads.
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
  // The rest of the policy is in the page, where it holds on any host. This part is heeded only in a header.
  "Content-Security-Policy": "frame-ancestors 'none'",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

/** By the path of their URL. This module is built into dist/commands/, beside dist/web/. */
function readPage(): Map<string, Buffer> {
  const folder = fileURLToPath(new URL("../web/", import.meta.url));
  if (!existsSync(`${folder}index.html`))
    throw new MolinferError("IO", `the workbench is missing from ${folder}; install molinfer again, or npm run build`);
  const files = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  return new Map(files.map(({ name }) => [`/${name}`, readFileSync(folder + name)]));
}

const serving =
  (files: ReadonlyMap<string, Buffer>): RequestListener =>
  ({ method, url = "" }, response) => {
    const path = url.split("?")[0].replace(/^\/$/, "/index.html");
    const file = files.get(path);
    const answer = (status: number, body: Buffer | string, type = "text/plain"): void => {
      const about = { "Content-Type": `${type}; charset=utf-8`, "Content-Length": body.length, Allow: "GET, HEAD" };
      response.writeHead(status, { ...HEADERS, ...about }).end(body);
    };
    if (method !== "GET" && method !== "HEAD") answer(405, "This server takes nothing in.\n");
    else if (file) answer(200, file, TYPES[extname(path)]);
    else answer(404, "The workbench has no such file.\n");
  };

async function listen(server: Server, port: number): Promise<void> {
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const fault = code === "EADDRINUSE" ? "is in use" : `cannot be opened (${message})`;
    throw new MolinferError("IO", `port ${port} ${fault}; give another with --port, or --port 0 for any`);
  }
}

/** Runs until the process is stopped. */
export async function serveWorkbench(port: number | undefined, preferred: number): Promise<void> {
  const server = createServer(serving(readPage()));
  if (port === undefined) await listen(server, preferred).catch(() => listen(server, 0));
  else await listen(server, port);
  print(`The workbench is at http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`, "Ctrl-C stops it.");
  await once(server, "close");
}
