/** The value for `key`, made on first use. */
export function remember<K, V>(known: Map<K, V>, key: K, make: () => V): V {
  let value = known.get(key);
  if (value === undefined) {
    value = make();
    known.set(key, value);
  }
  return value;
}

/** Likewise, but a promise that rejects is forgotten, so that the next caller tries again. */
export function rememberSuccess<K, V>(known: Map<K, Promise<V>>, key: K, make: () => Promise<V>): Promise<V> {
  return remember(known, key, () =>
    make().catch((error) => {
      known.delete(key);
      throw error;
    }),
  );
}

const TEXTS_KEPT = 2000;
const LONGEST_TEXT = 20_000;

/** Caches a function of SQL text, since programs send the same few statements again and again. */
export function rememberByText<V>(compute: (text: string) => V): (text: string) => V {
  const known = new Map<string, V>();
  return (text) => {
    if (text.length > LONGEST_TEXT) return compute(text);
    if (known.size > TEXTS_KEPT) known.clear();
    return remember(known, text, () => compute(text));
  };
}
