/** Resolves when a background command next prints `text`. */
export function printing({ child }, text) {
  return new Promise((resolve) => {
    const hear = (chunk) => chunk.includes(text) && resolve(child.stdout.off('data', hear));
    child.stdout.on('data', hear);
  });
}
