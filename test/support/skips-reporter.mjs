/** A node:test reporter that lists the skipped tests, one a line. */
export default async function* listSkips(events) {
  for await (const { type, data } of events) {
    if (type === 'test:pass' && data.skip)
      yield `${data.name}: ${data.skip === true ? 'no reason given' : data.skip}\n`;
  }
}
