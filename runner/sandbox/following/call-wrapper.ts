// A followed routine keeps its oid, so that views, defaults and grants still lead to it, and gets a body that tells of
// each call and passes it on to a copy of the original.
import { quoteName, quoteText } from '../../sql/quote.js';
import type { Routine, RoutineParameter } from './find-routines.js';

export interface FollowedRoutine {
  routine: Routine;
  stages: string[];
  /** The schema of its copy, which keeps the name since a body may qualify its arguments with it. */
  home: string;
}

/** A parameter, and how PL/pgSQL refers to it. */
interface Variable extends RoutineParameter {
  ref: string;
}

interface Variables {
  all: Variable[];
  inputs: Variable[];
  outputs: Variable[];
}

function variablesOf({ parameters }: Routine): Variables {
  const all = parameters.map((parameter, index) => ({ ...parameter, ref: `$${index + 1}` }));
  const inputs = all.filter(({ mode }) => mode !== 'o' && mode !== 't');
  const outputs = all.filter(({ mode }) => mode !== 'i' && mode !== 'v');
  return { all, inputs, outputs };
}

function refsOf(variables: Variable[]): string {
  return variables.map(({ ref }) => ref).join(', ');
}

function argumentsOf(variables: Variable[]): string {
  return variables.map(({ ref, mode }) => (mode === 'v' ? `variadic ${ref}` : ref)).join(', ');
}

/** Statements that make the call, an expression for what it returned, and the statement that ends the wrapper. */
interface Passing {
  call: string;
  returned: string;
  ending: string;
}

function passToProcedure(copy: string, { all, outputs }: Variables): Passing {
  const call = `call ${copy}(${argumentsOf(all)});`;
  if (outputs.length === 0) return { call, returned: 'null', ending: '' };
  const returned = outputs.length === 1 ? refsOf(outputs) : `row(${refsOf(outputs)})`;
  return { call, returned, ending: '' };
}

/** A query for the function's rows, and how one of them, in `goldstage_row`, is handed on. */
function rowsOfFunction(copy: string, { inputs, outputs }: Variables) {
  const call = `${copy}(${argumentsOf(inputs)})`;
  const assignments = outputs.map(({ ref }, index) => `${ref} := goldstage_row.goldstage_${index};`).join(' ');
  if (outputs.length > 1) {
    const columns = outputs.map((_, index) => `goldstage_${index}`);
    const query = `select * from ${call} goldstage_source (${columns})`;
    return { query, assignments, value: 'goldstage_row', given: '' };
  }
  const value = 'goldstage_row.goldstage_0';
  return { query: `select ${call} as goldstage_0`, assignments, value, given: outputs.length === 0 ? value : '' };
}

function passToFunction(copy: string, variables: Variables, { returnsSet, returnType }: Routine): Passing {
  const { query, assignments, value, given } = rowsOfFunction(copy, variables);
  if (returnsSet) {
    const call = `
      for goldstage_row in ${query} loop
        ${assignments}
        goldstage_rows := pg_catalog.array_append(goldstage_rows, ${value}::text);
        return next ${given};
      end loop;`;
    return { call, returned: 'goldstage_rows', ending: '' };
  }
  const call = `${query} into goldstage_row; ${assignments}`;
  if (returnType === 'void') return { call, returned: 'null', ending: '' };
  return { call, returned: value, ending: `return ${given};` };
}

function bodyOf({ routine, stages, home }: FollowedRoutine): string {
  const variables = variablesOf(routine);
  const copy = `${home}.${quoteName(routine.name)}`;
  const passing = routine.kind === 'p' ? passToProcedure(copy, variables) : passToFunction(copy, variables, routine);
  const names = variables.inputs.map(({ name }, index) => name || `$${index + 1}`);
  const called = quoteText(JSON.stringify({ kind: 'called', stages, names }));
  return `
    declare
      goldstage_call jsonb := pg_catalog.jsonb_build_object('call', pg_catalog.gen_random_uuid());
      goldstage_row record;
      goldstage_rows text[] := '{}';
    begin
      perform _goldstage.send_event(goldstage_call || ${called}, row(${refsOf(variables.inputs)})::text);
      ${passing.call}
      perform _goldstage.send_event(goldstage_call || '{"kind": "returned"}', row(${passing.returned})::text);
      ${passing.ending}
    end`;
}

/** SQL lets an argument and a column of the result share a name, and PL/pgSQL does not. */
function repeatsName({ parameters }: Routine): boolean {
  const names = parameters.map(({ name }) => name).filter((name) => name !== '');
  return new Set(names).size < names.length;
}

/** The wrapper is then in SQL, and calls one in PL/pgSQL whose parameters have no names. */
function indirectWrapperSql(followed: FollowedRoutine, head: string): string {
  const { routine, home } = followed;
  const { inputs } = variablesOf(routine);
  const modes = { i: 'in', o: 'out', b: 'inout', v: 'variadic', t: 'out' };
  const parameters = routine.parameters.map(({ mode, type }) => `${modes[mode]} ${type}`);
  const returns = `${routine.returnsSet ? 'setof ' : ''}${routine.returnType}`;
  const relay = `${home}.goldstage_relay`;
  const passed = inputs.map((input, index) => ({ ...input, ref: `$${index + 1}` }));
  return `
    create or replace function ${relay}(${parameters.join(', ')}) returns ${returns} ${routine.volatility}
      language plpgsql as ${quoteText(bodyOf(followed))};
    grant execute on all routines in schema ${home} to public;
    ${head} language sql as ${quoteText(`select * from ${relay}(${argumentsOf(passed)})`)};`;
}

/** The copy has the original's settings, strictness and rights, so the wrapper needs none of them. */
export function wrapperSql(followed: FollowedRoutine): string {
  const { routine } = followed;
  const name = `${quoteName(routine.schema)}.${quoteName(routine.name)}(${routine.declared})`;
  const inPlpgsql = `language plpgsql as ${quoteText(bodyOf(followed))};`;
  if (routine.kind === 'p') return `create or replace procedure ${name} ${inPlpgsql}`;

  const head = `create or replace function ${name} returns ${routine.result} ${routine.volatility} ${routine.estimates}`;
  return repeatsName(routine) ? indirectWrapperSql(followed, head) : `${head} ${inPlpgsql}`;
}
