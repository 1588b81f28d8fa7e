// Tags, the names of attributes and entities, and namespaces are structure, and stay. All other text is masked.

type MaskText = (text: string) => string;

const QUOTED = `"[^"]*"|'[^']*'`;
const PARTS = [
  String.raw`<!\[CDATA\[(?<data>.*?)\]\]>`,
  '<!--(?<comment>.*?)-->',
  String.raw`<\?(?<target>[^\s?]+)(?<instruction>.*?)\?>`,
  // A DOCTYPE is cut at its `[`, so that each declaration inside it is a part of its own.
  String.raw`(?<declaration><!(?:[^>\["']|${QUOTED})*[>\[])`,
  `(?<tag><(?:[^>"']|${QUOTED})*>)`,
  '[^<]+',
];
const PART = new RegExp(PARTS.join('|'), 'gs');
const LITERAL = new RegExp(QUOTED, 'g');
const ATTRIBUTE = new RegExp(String.raw`([^\s=]+)(\s*=\s*)(${QUOTED})`, 'g');
const REFERENCE_OR_RUN = /&[^\s&;]+;|[^&]+/g;
const NAMESPACE = /^xmlns(?::|$)/;

function maskContent(text: string, mask: MaskText): string {
  return text.replace(REFERENCE_OR_RUN, (piece) => {
    if (piece.startsWith('&#')) return 'x';
    return piece.startsWith('&') ? piece : mask(piece);
  });
}

function withinQuotes(literal: string, change: MaskText): string {
  const quote = literal.charAt(0);
  return quote + change(literal.slice(1, -1)) + quote;
}

function maskTag(tag: string, mask: MaskText): string {
  return tag.replace(ATTRIBUTE, (whole, name: string, equals: string, value: string) => {
    if (NAMESPACE.test(name)) return whole;
    return name + equals + withinQuotes(value, (text) => maskContent(text, mask));
  });
}

/** An entity's value may itself hold markup. */
function maskDeclaration(declaration: string, mask: MaskText): string {
  return declaration.replace(LITERAL, (literal) => withinQuotes(literal, (text) => maskXml(text, mask)));
}

function maskPart(part: string, groups: Record<string, string | undefined>, mask: MaskText): string {
  const { data, comment, target, instruction = '', declaration, tag } = groups;
  if (data !== undefined) return `<![CDATA[${mask(data)}]]>`;
  if (comment !== undefined) return `<!--${mask(comment)}-->`;
  if (target === 'xml') return part;
  if (target !== undefined) return `<?${target}${mask(instruction)}?>`;
  if (declaration !== undefined) return maskDeclaration(declaration, mask);
  if (tag !== undefined) return maskTag(tag, mask);
  return maskContent(part, mask);
}

export function maskXml(xml: string, mask: MaskText): string {
  return xml.replace(PART, (part, ...rest) => maskPart(part, rest.at(-1), mask));
}
