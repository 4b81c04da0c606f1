const MOST = 20_000;

/** For a function of short texts that recur from document to document, such as titles and ids. Its results are shared. */
export function remembered<Value>(compute: (text: string) => Value): (text: string) => Value {
  const known = new Map<string, { value: Value }>();
  return (text) => {
    let entry = known.get(text);
    if (entry) return entry.value;
    if (known.size >= MOST) known.clear();
    // Copied, since a slice would keep the whole of its file in a worker's memory.
    const own = ` ${text}`.slice(1);
    known.set(own, (entry = { value: compute(own) }));
    return entry.value;
  };
}
