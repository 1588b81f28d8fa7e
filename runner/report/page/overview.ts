import type { PageCause, PageData } from '../page-data.js';
import { addressOf } from './address.js';
import { button, type Child, element } from './element.js';
import { NO_FILTER } from './filter.js';

/** A longer list of cases is folded away. */
const CASES_IN_VIEW = 6;
const CAUSES_AT_FIRST = 100;

export interface Overview {
  element: HTMLElement;
  /** Marks the cause by which the cases are narrowed. */
  reflect(cause: number | null): void;
}

function withCode(text: string): Child[] {
  return text.split('`').map((piece, index) => (index % 2 === 1 ? element('code', {}, piece) : piece));
}

function caseLinks(title: string, ids: readonly string[]): Child {
  if (ids.length === 0) return null;
  const links = element('p', { class: 'links' });
  for (const caseId of ids) links.append(element('a', { href: addressOf({ caseId, filter: NO_FILTER }) }, caseId), ' ');
  if (ids.length > CASES_IN_VIEW) {
    return element('details', {}, element('summary', {}, `${title} ${ids.length} cases`), links);
  }
  links.prepend(`${title} `);
  return links;
}

function causeButton({ text, usual, outliers }: PageCause, press: () => void): HTMLElement {
  const count = usual.length + outliers.length;
  const noun = count === 1 ? ' case ' : ' cases ';
  return button({}, press, element('b', {}, `${count}`), noun, ...withCode(text));
}

function causeView(cause: PageCause, heading: HTMLElement): HTMLElement {
  const { status, details, usual, outliers } = cause;
  return element(
    'div',
    { class: `cause ${status}` },
    heading,
    element('pre', { class: 'details' }, details.join('\n')),
    caseLinks('Unlike the rest:', outliers),
    caseLinks(outliers.length > 0 ? 'The rest:' : '', usual),
  );
}

function noticesView({ notices, orphans }: PageData): Child[] {
  const list = (lines: string[]) => element('ul', {}, ...lines.map((line) => element('li', {}, line)));
  const title = element('summary', {}, `Warnings and skipped sections (${notices.length})`);
  return [
    orphans.length > 0 && element('div', { class: 'orphans fail' }, list(orphans)),
    notices.length > 0 && element('details', { class: 'notices' }, title, list(notices)),
  ];
}

/** Drawn only when asked for: a run may have thousands of causes. */
function laterCauses(count: number, draw: () => HTMLElement[]): Child {
  if (count <= 0) return null;
  const more = button({}, () => more.replaceWith(...draw()), `Show ${count} more causes`);
  return more;
}

/** Every case that did not pass, by cause. */
export function createOverview(data: PageData, toggleCause: (cause: number) => void): Overview {
  const buttons = new Map<number, HTMLElement>();
  const draw = ([index, cause]: [number, PageCause]) => {
    const heading = causeButton(cause, () => toggleCause(index));
    buttons.set(index, heading);
    return causeView(cause, heading);
  };
  const causes = [...data.causes.entries()];
  const first = causes.slice(0, CAUSES_AT_FIRST).map(draw);
  const later = laterCauses(causes.length - CAUSES_AT_FIRST, () => causes.slice(CAUSES_AT_FIRST).map(draw));
  return {
    element: element('div', { class: 'overview' }, ...first, later, ...noticesView(data)),
    reflect(chosen) {
      for (const [index, heading] of buttons) heading.ariaPressed = `${index === chosen}`;
    },
  };
}
