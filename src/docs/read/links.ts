import { posix } from 'node:path';
import type { Span } from '../../formats/spans.js';
import type { YamlEntry } from '../../formats/yaml-tree.js';
import { acrossPages, yamlOf, type Doc } from './document.js';
import { folderOf, namedFile } from './names.js';
import { once, type Page } from './page.js';
import type { Part } from './sections.js';
import { holdsTags } from './tags.js';

/** The span is that of the address, without its anchor. */
export interface Link extends Part {
  /** A `path` is a value in YAML that may name a file, and `source` the value of `@ref:`. */
  kind: 'link' | 'path' | 'source' | '$ref' | '!include';
  written: string;
  /** From the project's root; `undefined` for an address on the web. */
  target: string | undefined;
  anchor: string | undefined;
  whole: Span;
  label: Span | undefined;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** From the root of a project or a machine. */
export const isAbsolute = ({ written }: Link) => /^(?:\/(?!\/)|[a-z]:[\\/]|file:)/i.test(written);

/** Nearly every link goes some folders up and then plainly down, and that takes no parsing. */
function followed(folder: string, path: string): string {
  let [from, at] = [folder, 0];
  for (; from !== '' && path.startsWith('../', at); at += 3) from = folderOf(from);
  const rest = path.slice(at);
  if (/^[./]|\/[./]|\/$|^$/.test(rest)) return posix.join(folder || '.', path).replace(/\/$/, '');
  return from === '' ? rest : `${from}/${rest}`;
}

function linkAt(page: Page, kind: Link['kind'], url: Span, whole = url, label?: Span): Link {
  const address = page.slice(url);
  const isWeb = /^(?:[a-z][a-z\d+.-]{1,30}:|\/\/|www\.)/i.test(address);
  const cut = isWeb ? -1 : address.search(/[#?]/);
  const written = cut === -1 ? address : address.slice(0, cut);
  const path = /[%\\]/.test(written)
    ? decoded(written)
        .replace(/\\(?=[_()])/g, '')
        .replaceAll('\\', '/')
    : written;
  const local = path === '' ? page.path : followed(path.startsWith('/') ? '' : folderOf(page.path), path);
  const anchor =
    !isWeb && address.includes('#') ? decoded(address.slice(address.indexOf('#') + 1)) : undefined;
  return {
    page,
    kind,
    from: url.from,
    to: url.from + written.length,
    written,
    target: isWeb ? undefined : local,
    anchor,
    whole,
    label,
  };
}

function yamlLinks(page: Page, scalars: YamlEntry[]): Link[] {
  return scalars.flatMap(({ key, node }) => {
    const { text = '', tag } = node;
    const kind =
      key === '$ref'
        ? '$ref'
        : tag === '!include'
          ? '!include'
          : /^\.\.?\/\S+$|^\S+\.(md|feature)(#\S*)?$/.test(text)
            ? 'path'
            : undefined;
    const from = kind && text !== '' ? page.slice(node).indexOf(text) : -1;
    return kind && from !== -1
      ? [linkAt(page, kind, { from: node.from + from, to: node.from + from + text.length })]
      : [];
  });
}

const SOURCE = /@ref:[ \t]{0,8}[`"]?((?=[^\s[]{0,300}(?:\/|\.md))[^\s`"|,;()[\]]{1,300})/dg;

export const linksOn = once((page: Page): Link[] => {
  const blocks = page.yaml || namedFile(page.path)?.type === 'SPEC' ? yamlOf(page) : [];
  const sources = [...page.text.matchAll(SOURCE)]
    .filter(({ index }) => holdsTags(page, index, undefined))
    .map(({ indices, 1: value = '' }) => {
      const from = indices?.[1]?.[0] ?? 0;
      return linkAt(page, 'source', { from, to: from + value.replace(/\.$/, '').length });
    });
  return page.outline.links
    .map((link) => linkAt(page, 'link', link.url, link, link.label))
    .concat(
      [page.frontMatter, ...blocks].flatMap((yaml) => yamlLinks(page, yaml?.scalars ?? [])),
      sources,
    );
});

export const linksOf = once((doc: Doc) => acrossPages(doc, linksOn));

/** How a page would write the way to a file, in the manner of a link that it has. */
export function addressOf(from: string, target: string, like?: Link): string {
  const path = posix.relative(`/${folderOf(from)}`, `/${target}`) || '.';
  const dotted = like?.written.startsWith('./') && !path.startsWith('.') ? `./${path}` : path;
  const whole = like?.written.endsWith('/') ? `${dotted}/` : dotted;
  const isBare = !like || (like.kind === 'link' && like.page.text[like.from - 1] !== '<');
  return isBare
    ? whole.replace(/[ ()%#?]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`)
    : whole;
}
