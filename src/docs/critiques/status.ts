export interface Standing {
  state: 'open' | 'fixed' | 'triaged';
  /** As the report words it. */
  status: string;
}

const OPEN: Standing = { state: 'open', status: '' };

/** A mark stands at the end of a text, and the bound keeps the patterns' time constant. */
const TAIL = 120;
const DATE = String.raw`[(（]\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[)）]`;
const VERDICTS = String.raw`(?:fixed|verified|deferred|skipped|n/a|acknowledged|done|won['’]?t fix)`;
const FIXED_MARK = new RegExp(
  String.raw`(?:[✓✔✅]\uFE0F?\s*)?[*_]{0,2}(?<!(?:not|partially|partly)\s|[a-z])fixed[*_]{0,2}\s*${DATE}[*_]{0,2}$`,
  'iu',
);
const OTHER_MARK = new RegExp(
  String.raw`(?:[(（[][*_]{0,2}${VERDICTS}(?:[:,;][^()（）]*)?[*_]{0,2}[)）\]]|(?:\s[-–—→]|[✓✔✅])\s*[*_]{0,2}${VERDICTS}|(?:\s[-–—→]\s[^–—→]*|${VERDICTS}\s*)${DATE})[*_]{0,2}$`,
  'iu',
);

/** What stands in a cell or a bullet that has nothing to say. */
export const isBlank = (text: string) => /^(?:[-–—−ー]*|none\.?|(?:特に)?なし。?)$/i.test(text);

export function withoutFixedMark(text: string): string {
  const mark = FIXED_MARK.exec(text.slice(-TAIL))?.[0] ?? '';
  return text.slice(0, text.length - mark.length).trimEnd();
}

function standingOfStruck(text: string): Standing | undefined {
  if (!/^(?:\*\*)?~~/.test(text) || text.lastIndexOf('~~') < 3) return undefined;
  return /\bfixed\b/i.test(text.slice(text.lastIndexOf('~~')))
    ? { state: 'fixed', status: 'Fixed' }
    : { state: 'triaged', status: 'struck through' };
}

/** `cells` are the row's others, without its number. */
export function standingOfRow(status: string, cells: string[]): Standing {
  if (FIXED_MARK.test(status.slice(-TAIL)) || /^\P{L}*fixed\P{L}*$/iu.test(status))
    return { state: 'fixed', status };
  if (!isBlank(status) && !/^open$/i.test(status)) return { state: 'triaged', status };
  // A suggestion may strike out the words that it wants removed.
  const struck = cells.map(standingOfStruck);
  const isAllStruck = cells.every((cell, at) => isBlank(cell) || struck[at]);
  return struck.find((one) => one?.state === 'fixed') ?? (isAllStruck ? struck.find(Boolean) : OPEN) ?? OPEN;
}

export function standingOfBullet(text: string): Standing {
  const tail = text.slice(-TAIL);
  const [fixed, other] = [FIXED_MARK.exec(tail)?.[0], OTHER_MARK.exec(tail)?.[0]];
  const struck = standingOfStruck(text);
  if (fixed) return { state: 'fixed', status: fixed };
  if (struck) return struck;
  if (other) return { state: 'triaged', status: other.trim() };
  return /^\[x\]\s/i.test(text) ? { state: 'triaged', status: 'ticked' } : OPEN;
}
