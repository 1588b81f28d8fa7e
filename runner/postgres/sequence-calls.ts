import { groupBy } from '../system/group-by.js';
import { type CatalogQuery, select } from './catalog-query.js';
import { nameParts } from './find-table.js';

/** An expression whose value is a sequence's next number, perhaps padded and behind a fixed text. */
export interface Draw {
  /** As `nextval` is given it. */
  sequence: string;
  prefix: string;
}

interface RoutineRow {
  name: string;
  schema: string;
  visible: boolean;
  body: string;
}

/** Functions that are short enough to do no more than hand out a number. */
const ROUTINES = `
  select p.proname as name, n.nspname as schema, pg_function_is_visible(p.oid) as visible,
    case p.prosrc when '' then pg_get_functiondef(p.oid) else p.prosrc end as body
  from pg_proc p
  join pg_namespace n on n.oid = p.pronamespace
  join pg_language l on l.oid = p.prolang
  join pg_type t on t.oid = p.prorettype
  where l.lanname in ('sql', 'plpgsql') and p.prokind = 'f' and t.typcategory in ('N', 'S') and length(p.prosrc) < 2000
    and n.nspname not in ('pg_catalog', 'information_schema', '_goldstage')`;

const DEEPEST_CALL = 4;
const TEXT = "'((?:[^']|'')*)'";
const NAME = String.raw`(?:[\w$]+|"[^"]+")`;
const PREFIX = String.raw`(?:${TEXT}(?:::[a-z ]+?)?\s*\|\|\s*)?`;
const OPENINGS = String.raw`(?:\(\s*|(?:lpad|to_char|cast)\s*\(\s*|select\s+)*`;
const CALL = String.raw`(${NAME}(?:\.${NAME})?)\s*\(\(*\s*(?:${TEXT})?`;
/** Casts, closing parentheses and the arguments of padding. Arithmetic would make the value another number. */
const HARMLESS_REST = /^(?:[\w\s$:,()]|'[^']*')*$/;
const DRAWING = new RegExp(String.raw`^[\s(]*${PREFIX}${OPENINGS}${CALL}(.*)$`, 'is');
const COMMENT = /--[^\n]*|\/\*.*?\*\//gs;

const withoutDoubledQuotes = (text: string) => text.replaceAll("''", "'");

function expressionsAfter(lead: string, body: string, end = ''): string[] {
  const matches = body.matchAll(new RegExp(String.raw`\b${lead}([^;]+?)${end}\s*(?:;|$)`, 'gi'));
  return [...matches].map(([, expression = '']) => expression.trim());
}

function valuesOf(variable: string, body: string): string[] {
  return [
    ...expressionsAfter(String.raw`${variable}\b[\w\s]*?(?::?=|\bdefault\s)`, body),
    ...expressionsAfter(String.raw`select\s`, body, String.raw`\sinto\s+(?:strict\s+)?${variable}`),
    ...expressionsAfter(String.raw`select\s+into\s+${variable}\s`, body),
  ];
}

/** What a function gives, if that is one expression. */
function resultOf({ body }: RoutineRow): string | undefined {
  const code = body.replace(COMMENT, ' ');
  const returns = expressionsAfter(String.raw`return\s`, code);
  const results = returns.length > 0 ? returns : expressionsAfter(String.raw`select\s`, code).slice(-1);
  const values = results.flatMap((result) => (/^\w+$/.test(result) ? valuesOf(result, code) : [result]));
  return values.length === 1 ? values[0] : undefined;
}

/** Finds the sequence behind an expression, through the schema's own functions. */
export class SequenceCalls {
  private constructor(private readonly routines: Map<string, RoutineRow[]>) {}

  static async read(query: CatalogQuery): Promise<SequenceCalls> {
    return new SequenceCalls(groupBy(await select<RoutineRow>(query, ROUTINES), ({ name }) => name));
  }

  /** `passed` is the text that the enclosing function was called with, as in `next_id('doc_ids')`. */
  drawIn(expression: string, passed?: string, depth = 0): Draw | null {
    const [, prefix = '', callee, literal, rest = ''] = DRAWING.exec(expression) ?? [];
    if (!callee || !HARMLESS_REST.test(rest) || depth > DEEPEST_CALL) return null;
    const [name = '', schema] = nameParts(callee)?.toReversed() ?? [];
    const argument = literal === undefined ? passed : withoutDoubledQuotes(literal);
    const ownPrefix = withoutDoubledQuotes(prefix);
    if (name === 'nextval') return argument === undefined ? null : { sequence: argument, prefix: ownPrefix };

    const candidates = this.routines.get(name) ?? [];
    for (const routine of candidates.filter((each) => (schema ? each.schema === schema : each.visible))) {
      const draw = this.drawIn(resultOf(routine) ?? '', argument, depth + 1);
      if (draw) return { ...draw, prefix: ownPrefix + draw.prefix };
    }
    return null;
  }
}
