import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { basename, join } from 'node:path';

export interface RatesService {
  url: string;
  stop(): void;
}

/** Answers `/<day>` with the file `<day>.json` of a folder, so a job that asks for the wrong day gets no rates. */
export async function startRatesService(folder: string): Promise<RatesService> {
  const server = createServer(async (request, response) => {
    try {
      response.end(await readFile(join(folder, `${basename(request.url ?? '')}.json`)));
    } catch {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  return { url: `http://127.0.0.1:${port}`, stop: () => server.close() };
}
