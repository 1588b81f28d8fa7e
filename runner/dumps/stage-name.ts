const MAX_BYTES = 200;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\.|$)/i;

function flawOf(name: string): string | null {
  const illegal = /[<>:"/\\|?*\p{Cc}\p{Cs}]/u.exec(name);
  if (illegal) return `it holds ${JSON.stringify(illegal[0])}`;
  if (name === '') return 'it is empty';
  if (/^[.\s]|[.\s]$/.test(name)) return 'it starts or ends with a dot or a space';
  if (WINDOWS_DEVICE.test(name)) return 'Windows keeps it for a device';
  return Buffer.byteLength(name) > MAX_BYTES ? `it is longer than ${MAX_BYTES} bytes` : null;
}

/** Why `name` cannot be a stage's name, as a full message, or null if it can. */
export function stageNameProblem(name: unknown): string | null {
  if (typeof name !== 'string') return `A stage's name must be a string, not ${name === null ? 'null' : typeof name}.`;
  const flaw = flawOf(name);
  if (flaw === null) return null;
  return `The stage name ${JSON.stringify(name.slice(0, MAX_BYTES))} is not a portable file name: ${flaw}. Rename the stage.`;
}
