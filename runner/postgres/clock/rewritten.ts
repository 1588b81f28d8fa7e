// The rewriter that runs in the database, on the finished text of dynamic SQL. The server cannot call back to goldstage
// in the middle of a statement, so this is a second one, in PL/pgSQL. A seeded test holds both to the same answers.
import { quoteText } from '../../sql/quote.js';
import { NOTICES, sendSql } from '../notices.js';
import { AFTER_EXECUTED_TEXT, BEFORE_EXECUTE } from './dynamic-edits.js';
import { FROZEN } from './functions.js';
import { QUERY_STARTS } from './probes.js';
import { handedDoubt, untypedDoubt } from './questions.js';
import * as words from './words.js';

function anyOf(choices: string[]): string {
  return `(?:${choices.join('|')})`;
}

function anyWord(choices: string[]): string {
  return `\\m${anyOf(choices.filter((choice) => choice !== ';'))}\\M`;
}

function listed(choices: string[]): string {
  return `(${choices.map(quoteText).join(', ')})`;
}

const LETTER = '(?:[a-z_]|[^\\x01-\\x7f])';
const STRING = "'(?:[^']|'')*'";
const ESCAPE_STRING = "\\me'(?:[^'\\\\]|''|\\\\.)*'";
const QUOTED_NAME = '"[^"]*"';
const COMMENT = '--[^\\n\\r]*|/\\*';
const DOLLAR_TAG = `\\$(?:${LETTER}(?:${LETTER}|\\d)*)?\\$`;
const CLOCK_WORD = anyWord([...words.CLOCK_KEYWORDS, ...words.CLOCK_CALLS, 'age', 'goldstage']);
const TAKES_SQL = anyWord(['execute', ...words.RUN_SQL_HERE, ...words.RUN_SQL_ELSEWHERE]);
const USUAL_TOKENS = [STRING, ESCAPE_STRING, QUOTED_NAME, COMMENT, DOLLAR_TAG, CLOCK_WORD, ';'];
const STRUCTURE_TOKENS = [TAKES_SQL, anyWord([...AFTER_EXECUTED_TEXT, 'from', 'where']), '[][(),]'];
const TIME_TYPE = `(?:pg_catalog\\.)?${anyWord(words.TIME_TYPES)}`;

/** As SQL literals. The server keeps 32 patterns compiled, so there must not be many more of these. */
const PATTERNS = {
  telltale: quoteText(`\\m(?:${words.TELLTALE_WORDS})\\M`),
  takesSql: quoteText(TAKES_SQL),
  usualTokens: quoteText(anyOf(USUAL_TOKENS)),
  allTokens: quoteText(anyOf([...USUAL_TOKENS, ...STRUCTURE_TOKENS])),
  declaring: quoteText(`${anyWord(words.DECLARING_WORDS)}$`),
  catalog: quoteText('"?\\mpg_catalog"?\\s*\\.\\s*$'),
  oneArgument: quoteText('^\\s*\\((?:[^(),]|\\((?:[^()]|\\([^()]*\\))*\\))+\\)'),
  beforeExecute: quoteText(`(?:;|${anyWord(BEFORE_EXECUTE)})$`),
  beforeCall: quoteText(
    `(?:${anyWord(['from', 'join', 'lateral', 'select', 'perform', 'return'])}|[(=])\\s*(?:\\w+\\.)?$`,
  ),
  beforeBody: quoteText('\\m(?:do(?:\\s+language\\s+plpgsql)?|(?:function|procedure)\\M.*\\mas)$'),
  otherLanguage: quoteText("\\mlanguage\\s+'?(?!(?:sql|plpgsql)\\M)\\w"),
  moment: quoteText(words.MOMENT_TEXT),
  castAfter: quoteText(`^\\s*(?:(?:::\\s*text\\s*\\)?\\s*)?::\\s*${TIME_TYPE}|as\\s+${TIME_TYPE}\\s*[()w])`),
  typeBefore: quoteText(`(?i)(${TIME_TYPE}(?:\\s*\\(\\d\\))?(?:\\s+with(?:out)?\\s+time\\s+zone)?)\\s*$`),
  query: quoteText(`^[\\s(]*${anyWord([...QUERY_STARTS, 'call'])}`),
  beforeQuery: quoteText('^\\s*create\\s[^(;]*\\sas\\s(?=[\\s(]*(?:select|with|values)\\M)'),
};

/** Tells goldstage of a doubt, by default with the routine and line that ran the SQL. */
const DOUBT = `
  create function _goldstage.doubt(doubt text, place text default null) returns void language plpgsql as $$
  declare
    context text;
  begin
    if ${FROZEN} is not null then
      get diagnostics context = pg_context;
      place := coalesce(place, substring(context from '\\nPL/pgSQL function ((?!_goldstage)[^\\n]* line \\d+)'));
      doubt := coalesce(place, 'A statement') || ': ' || doubt;
      ${sendSql(NOTICES.clockDoubt, 'doubt')}
    end if;
  end $$;`;

/** The length of the dollar-quoted string or the comment with which `sql` starts. Comments nest. */
const ENCLOSED_LENGTH = `
  create function _goldstage.enclosed_length(sql text, opening text) returns int language plpgsql immutable as $$
  declare
    closing text := case opening when '/*' then '*/' else opening end;
    reached int := length(opening);
    distance int;
    inside text;
  begin
    loop
      distance := strpos(substr(sql, reached + 1), closing);
      if distance = 0 then
        return length(sql);
      end if;
      reached := reached + distance - 1 + length(closing);
      inside := left(sql, reached);
      if opening <> '/*' or length(replace(inside, '/*', '')) >= length(replace(inside, '*/', '')) then
        return reached;
      end if;
    end loop;
  end $$;`;

/** Joins the pieces of a text and the untyped literals between them, writing out those that are dates. */
const SETTLE_LITERALS = `
  create function _goldstage.settle_literals(pieces text[], literals text[], alone boolean) returns text
  language plpgsql as $$
  declare
    query text[] := pieces;
    types text[];
    joined text := pieces[1];
  begin
    query[1] := regexp_replace(pieces[1], ${PATTERNS.beforeQuery}, '', 'i');
    if regexp_replace(query[1], '--[^\\n]*', '', 'g') !~* ${PATTERNS.query} then
      types := array_fill(''::text, array[cardinality(literals)]);
    elsif alone then
      types := _goldstage.time_types(query, literals, 1 + (
        select coalesce(max(number[1]::int), 0) from regexp_matches(array_to_string(query, ' '), '\\$(\\d{1,4})', 'g') number));
    end if;
    for n in 1 .. cardinality(literals) loop
      if types[n] is null then
        perform _goldstage.doubt(
          format(${quoteText(untypedDoubt('%1$s', '%2$s'))}, literals[n], btrim(right(pieces[n], 60)) || ' ' || literals[n]));
      elsif types[n] <> '' then
        literals[n] := _goldstage.spell_moments(literals[n]);
      end if;
      joined := joined || literals[n] || pieces[n + 1];
    end loop;
    return joined;
  end $$;`;

// The steps below work on the variables of `rewrite`. Each may change `token`, and the end of `done`.

/** The pattern finds only where these start, so the rest of the text is split again after one. */
const TAKE_ENCLOSED = `
  rest := array_to_string(parts[at:], '');
  tag := token;
  token := left(rest, _goldstage.enclosed_length(rest, tag));
  rest := substr(rest, length(token) + 1);
  parts := string_to_array(regexp_replace(' ' || rest, pattern, marked, 'gi'), marker);
  parts[1] := substr(parts[1], 2);
  at := 0;
  after := left(rest, 200);`;

const REWRITE_BODY = `
  if statement || split_part(array_to_string(parts[at + 1:], ''), ';', 1) !~* ${PATTERNS.otherLanguage} then
    content := _goldstage.rewrite(content, true);
    token := case tag when '''' then '''' || replace(content, '''', '''''') || '''' else tag || content || tag end;
  end if;`;

/** What is kept, such as a view, must read the clock each time. What runs at once can take the date itself. */
const REWRITE_MOMENT = `
  type := substring(done from ${PATTERNS.typeBefore});
  if type is null and after !~* ${PATTERNS.castAfter} then
    if not in_body then
      pieces := pieces || done;
      literals := literals || token;
      done := '';
      token := '';
    end if;
  elsif not in_body and statement !~* '^\\s*(create|alter|prepare)\\M' then
    token := _goldstage.spell_moments(token);
  else
    token := '(_goldstage.spell_moments(' || token || ') || '''')';
    if type is not null then
      done := regexp_replace(done, ${PATTERNS.typeBefore}, '');
      token := 'cast(' || token || ' as ' || type || ')';
    end if;
  end if;`;

const REWRITE_STRING = `
  content := substr(token, length(tag) + 1, greatest(length(token) - 2 * length(tag), 0));
  if content ~* ${PATTERNS.telltale} then
    if rtrim(statement, blanks) ~* ${PATTERNS.beforeBody} then
      content := case tag when '''' then replace(content, '''''', '''') else content end;
      ${REWRITE_BODY}
    elsif length(content) <= ${words.LONGEST_MOMENT_TEXT} and content ~* ${PATTERNS.moment} then
      ${REWRITE_MOMENT}
    end if;
  end if;`;

const REWRITE_KEYWORD = `
  if right(before, 1) <> '.' and before !~* '\\mas$' then
    token := '_goldstage."' || word || case left(ltrim(after, blanks), 1) when '(' then '"' else '"()' end;
  end if;`;

/** A function of the same name in another schema is the user's own. */
const REWRITE_CALL = `
  if right(before, 1) = '.' then
    if done ~* ${PATTERNS.catalog} then
      done := regexp_replace(done, ${PATTERNS.catalog}, '_goldstage.', 'i');
    end if;
  elsif before !~* ${PATTERNS.declaring} then
    token := '_goldstage.' || token;
  end if;`;

/** Puts a call around the text of an EXECUTE, or around the arguments of a function that runs SQL. */
const WRAP_SQL = `
  if wrapper is null then
    if word = 'execute' then
      if in_body and before ~* ${PATTERNS.beforeExecute} and not starts_with(ltrim(after, blanks), '_goldstage') then
        wrapper := 'execute';
        token := token || ' _goldstage.rewritten((';
        opened_at := length(done) + length(token);
        depth := 0;
      end if;
    elsif word ~ ${PATTERNS.takesSql} and btrim(parts[at + 1], blanks) = '' and parts[at + 2] = '('
      and (before ~* ${PATTERNS.beforeCall} or right(before, 1) = ',' and word <> 'crosstab')
      and not starts_with(parts[at + 3], '_goldstage')
    then
      wrapper := case when word in ${listed(words.RUN_SQL_HERE)} then 'rewritten' else 'sent_away' end;
      depth := -1;
    end if;
  elsif word in ('(', '[') then
    depth := depth + 1;
    if depth = 0 then
      token := '(_goldstage.' || wrapper || '(';
    end if;
  elsif depth > 0 then
    depth := depth - (word in (')', ']'))::int;
  elsif wrapper <> 'execute' then
    if word = ',' then
      token := '), _goldstage.' || wrapper || '(';
    elsif word = ')' then
      token := '))';
      wrapper := null;
    end if;
  elsif word in ('from', 'where') and opened_at > 0 then
    done := left(done, opened_at) || 'select ' || substr(done, opened_at + 1);
    opened_at := 0;
  elsif word in ${listed(AFTER_EXECUTED_TEXT)} then
    token := ')::pg_catalog.text) ' || token;
    wrapper := null;
  end if;`;

/**
 * Splits the text into `parts`, of which every second one is a token that matters, and copies them to `done`.
 * `statement` is the statement so far, without its comments and strings; `before` is the end of that.
 */
const REWRITE = `
  create function _goldstage.rewrite(written text, in_body boolean) returns text language plpgsql as $rewrite$
  declare
    sql text collate "C" := written;
    blanks constant text := E' \\t\\n\\r\\f';
    has_structure boolean := sql ~* ${PATTERNS.takesSql};
    pattern text := case when has_structure then ${PATTERNS.allTokens} else ${PATTERNS.usualTokens} end;
    marker text := chr(1);
    marked text;
    parts text[] collate "C";
    at int := 2;
    done text collate "C" := '';
    statement text collate "C" := '';
    token text collate "C";
    word text collate "C";
    before text collate "C";
    after text collate "C";
    content text collate "C";
    rest text collate "C";
    tag text;
    type text;
    pieces text[];
    literals text[];
    ended boolean := false;
    alone boolean := true;
    wrapper text;
    depth int;
    opened_at int;
  begin
    while strpos(sql, marker) > 0 loop
      marker := marker || chr(2);
    end loop;
    marked := marker || '\\&' || marker;
    parts := string_to_array(regexp_replace(sql, pattern, marked, 'gi'), marker);

    while at <= cardinality(parts) loop
      done := done || parts[at - 1];
      statement := statement || parts[at - 1];
      token := parts[at];
      after := case when has_structure then array_to_string(parts[at + 1:at + 7], '') else parts[at + 1] end;
      tag := left(token, 1);
      word := '';
      if ended and (tag not in (';', '-', '/') or btrim(statement, blanks) <> ';') then
        alone := false;
      end if;

      if tag = '''' then
        ${REWRITE_STRING}
        word := '''';
      elsif tag = '-' then
        null;
      elsif tag = '/' then
        ${TAKE_ENCLOSED}
      elsif tag in ('$', 'e', 'E') and right(token, 1) in ('$', '''') then
        if tag = '$' and right(done, 1) !~ '\\w' then
          ${TAKE_ENCLOSED}
          ${REWRITE_STRING}
        end if;
        word := '''';
      elsif tag ~ '\\w' and right(parts[at - 1], 1) || left(after, 1) ~ '[$]|[^\\x01-\\x7f]' then
        -- Only a part of a longer name.
        word := token;
      else
        word := lower(token);
        before := rtrim(right(statement, 200), blanks);
        if word in ${listed(words.CLOCK_KEYWORDS)} then
          ${REWRITE_KEYWORD}
        elsif btrim(word, '"') in ${listed(words.CLOCK_CALLS)} then
          if after ~ '^\\s*\\(\\s*\\)' then
            ${REWRITE_CALL}
          end if;
        elsif word = 'age' then
          if array_to_string(parts[at + 1:], '') ~ ${PATTERNS.oneArgument} and _goldstage.rewrites_age() then
            ${REWRITE_CALL}
          end if;
        elsif word = 'goldstage' then
          if after ~* '^\\.dump\\M' and before !~* ${PATTERNS.declaring} then
            token := '_goldstage';
          end if;
        elsif has_structure then
          ${WRAP_SQL}
        end if;
      end if;

      done := done || token;
      statement := case word when ';' then word else statement || word end;
      ended := ended or word = ';';
      at := at + 2;
    end loop;

    done := done || coalesce(parts[at - 1], '');
    if literals is null then
      return done;
    end if;
    alone := alone and not (ended and btrim(parts[at - 1], blanks) <> '');
    return _goldstage.settle_literals(pieces || done, literals, alone);
  end $rewrite$;`;

/** A large pattern is slow to start, and a loop may run dynamic SQL a million times. LIKE rules out most of it. */
function likeAny(text: string, stems: string[]): string {
  // One literal is planned in a fraction of the time of ARRAY[…], and each case plans it again.
  const patterns = stems.map((stem) => JSON.stringify(`%${stem}%`));
  return `${text} like any (${quoteText(`{${patterns.join(',')}}`)})`;
}

const STEMS = words.TELLTALE_WORDS.split('|');
const COMMON_READINGS = ['now()', 'current_date', 'current_timestamp'];
const COMMON_READING = quoteText('([\\s(,=<>+-])(now\\(\\)|current_date|current_timestamp)');
/** In lower case: a common reading as part of a name, or inside a string. */
const FALSE_READING = quoteText(
  '(?:[^\\s(,=<>+-]|\\m(?:as|function|into|table|view)\\s+|\\.\\s+)(?:now\\(|current_)|current_(?:date|timestamp)\\s*\\(' +
    "|current_(?:date|timestamp)[^\\s),;:=<>+-]|^(?:[^']*'[^']*')*[^']*'[^']*(?:now\\(|current_)",
);

/** A text that has only the common readings, and no comment or unusual quoting, takes one replacement. */
const REWRITE_COMMON = `
  others := ${COMMON_READINGS.reduce((text, reading) => `replace(${text}, '${reading}', ' ')`, 'lowered')};
  if not ${likeAny('others', [...STEMS, '--', '/*', '"', '\\\\', '()()'])}
    and lowered !~ '[$][^0-9]' and lowered !~ ${FALSE_READING}
  then
    return replace(regexp_replace(sql collate "C", ${COMMON_READING}, E'\\\\1_goldstage.\\\\2()', 'gi'), '()()', '()');
  end if;`;

/** The second form of each takes the arguments that are not text. */
const ENTRANCES = `
  create function _goldstage.rewritten(sql text) returns text language plpgsql stable strict parallel safe as $body$
  declare
    lowered text collate "C" := lower(sql collate "C");
    others text collate "C";
  begin
    if not ${likeAny('lowered', STEMS)} then
      return sql;
    end if;
    ${REWRITE_COMMON}
    if lowered !~ ${PATTERNS.telltale} then
      return sql;
    end if;
    return _goldstage.rewrite(sql, false);
  end $body$;

  create function _goldstage.sent_away(sql text) returns text language plpgsql stable strict as $$
  begin
    if ${FROZEN} is not null and _goldstage.rewritten(sql) <> sql then
      perform _goldstage.doubt(format(${quoteText(handedDoubt('another session', '%s'))}, left(sql, 100)));
    end if;
    return sql;
  end $$;

  create function _goldstage.rewritten(anyelement) returns anyelement language sql immutable as 'select $1';
  create function _goldstage.sent_away(anyelement) returns anyelement language sql immutable as 'select $1';`;

export const REWRITING_FUNCTIONS = [DOUBT, ENCLOSED_LENGTH, SETTLE_LITERALS, REWRITE, ENTRANCES].join('');
