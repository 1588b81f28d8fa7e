// End-to-end tests read as a story:
//
//   const shop = project({ 'cases/s/suite.ts': suite(`run: () => 'ok'`), 'cases/s/a/case.json': {} });
//   shop.run('--update').exits(0);
//   shop.edit('cases/s/suite.ts', 'ok', 'changed');
//   const outcome = shop.run().exits(1).prints(/1 failed/);
//   assert.deepEqual(outcome.kinds('s/a'), ['mismatch']);
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import glob from 'fast-glob';
import { atExit, scratchDir } from './scratch.mjs';

export { scratchDir };
export const packageRoot = fileURLToPath(new URL('../..', import.meta.url));
export const cliPath = path.join(packageRoot, 'dist', 'cli', 'main.js');

// No test may depend on chance, and a random key could mask one value into another that a test looks for.
process.env.GOLDSTAGE_MASK_SECRET = 'the key of every test';

const PATIENCE_MS = 180_000;
const SHARED_CACHE =
  process.env.GOLDSTAGE_TEST_CACHE_DIR ?? path.join(tmpdir(), `goldstage-test-cache-${userInfo().username}`);
const NOT_INHERITED =
  /^(CI|FORCE_COLOR|NODE_TEST_CONTEXT|GITHUB_.*|npm_.*|INIT_CWD|GOLDSTAGE_(DATABASE_URL|CACHE_DIR))$/;

/** The text of a suite.ts with these keys. `TestMode` is imported; `preamble` holds any other top-level code. */
export function suite(keys, preamble = '') {
  return ["import { TestMode } from 'goldstage/test-mode';", preamble, `export default {\n${keys}\n};\n`].join('\n');
}

/** The case.json files of a suite, from case name → params. */
export function cases(suiteName, paramsByCase) {
  const files = Object.entries(paramsByCase).map(([name, params]) => [
    `cases/${suiteName}/${name}/case.json`,
    { params },
  ]);
  return Object.fromEntries(files);
}

/** Resolves to the first truthy answer of `probe`, which is asked again and again. */
export async function eventually(probe, describe = () => String(probe)) {
  for (const start = Date.now(); Date.now() - start < PATIENCE_MS / 2; await sleep(25)) {
    const answer = await probe();
    if (answer) return answer;
  }
  assert.fail(`never happened: ${typeof describe === 'function' ? describe() : describe}`);
}

/** A finished command. `exits`, `prints` and `omits` assert, and can be chained. */
function outcomeOf(args, { status, signal, stdout, stderr }, report) {
  const output = stdout + stderr;
  const story = `goldstage ${args.join(' ')} ended with ${status ?? signal} and printed:\n${output.slice(-4000)}`;
  const holds = (wanted) => (typeof wanted === 'string' ? output.includes(wanted) : wanted.test(output));
  const expect = (truth, complaint) => {
    assert.ok(truth, `${complaint}; ${story}`);
    return outcome;
  };
  const outcome = {
    code: status,
    signal,
    stdout,
    stderr,
    output,
    report,
    exits: (code) => expect(status === code, `expected exit code ${code}`),
    prints: (wanted) => expect(holds(wanted), `expected the output to hold ${wanted}`),
    omits: (unwanted) => expect(!holds(unwanted), `expected the output not to hold ${unwanted}`),
    ids: () => report.cases.map(({ id }) => id),
    /** Case id → status. */
    statuses: () => Object.fromEntries(report.cases.map(({ id, status }) => [id, status])),
    /** A case's entry in the JSON report. */
    case(id) {
      const entry = report?.cases?.find((candidate) => candidate.id === id);
      expect(entry, `expected ${id} in the report`);
      return entry;
    },
    /** The distinct kinds of a case's problems, sorted. */
    kinds: (id) => Array.from(new Set(outcome.case(id).problems.map(({ kind }) => kind))).sort(),
    /** All messages of a case's problems. */
    message: (id) => Array.from(outcome.case(id).problems, ({ message }) => message).join('\n'),
  };
  return outcome;
}

/** A command in the background. */
function background(args, options) {
  const child = spawn(process.execPath, [cliPath, ...args], options);
  const printed = { stdout: '', stderr: '' };
  for (const name of Object.keys(printed)) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  atExit(() => child.kill('SIGKILL'));
  const output = () => printed.stdout + printed.stderr;
  return {
    child,
    output,
    kill: (signal) => child.kill(signal),
    waitFor: (pattern) =>
      eventually(
        () => pattern.test(output()),
        () => `${pattern} in:\n${output()}`,
      ),
    /** Resolves to the outcome. */
    finished: new Promise((resolve) => {
      child.on('close', (status, signal) => resolve(outcomeOf(args, { status, signal, ...printed }, null)));
    }),
  };
}

function commandsIn(cwd, env, input) {
  const options = () => {
    const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
    return { cwd, env: { ...Object.fromEntries(inherited), NO_COLOR: '1', ...env() } };
  };
  const exec = (program, ...args) =>
    spawnSync(program, args, { ...options(), input, encoding: 'utf8', timeout: PATIENCE_MS, maxBuffer: 2 ** 29 });
  return {
    /** Runs `goldstage ...args`. */
    cli: (...args) => outcomeOf(args, exec(process.execPath, cliPath, ...args), null),
    /** Likewise with `--json`, whose file becomes the outcome's `report` (null if none was written). */
    run(...args) {
      const file = path.join(scratchDir(), 'report.json');
      const ended = exec(process.execPath, cliPath, ...args, '--json', file);
      return outcomeOf(args, ended, fs.existsSync(file) ? JSON.parse(fs.readFileSync(file, 'utf8')) : null);
    },
    start: (...args) => background(args, options()),
    /** Runs another program, which must succeed, and returns its standard output. */
    exec(program, ...args) {
      const { status, stdout, stderr, error } = exec(program, ...args);
      assert.equal(status, 0, `${program} ${args.join(' ')} failed: ${error ?? stdout + stderr}`);
      return stdout;
    },
  };
}

/**
 * A throwaway project that holds `files`: path → text, bytes, or a value to store as JSON.
 * Options: `env`, more variables for every command (also `project.env`, which may be changed later); `packages`, more
 * of our node_modules to make importable; `sharedCache: false`, to keep engines' caches in the project's .goldstage/.
 */
export function project(files = {}, { env = {}, packages = [], sharedCache = true } = {}) {
  const root = scratchDir();
  const at = (file) => path.join(root, file);
  const place = (file) => {
    fs.mkdirSync(path.dirname(at(file)), { recursive: true });
    return at(file);
  };
  fs.symlinkSync(packageRoot, place('node_modules/goldstage'), 'junction');
  for (const name of new Set(['pg', ...packages])) {
    fs.symlinkSync(path.join(packageRoot, 'node_modules', name), place(`node_modules/${name}`), 'junction');
  }
  const variables = () => ({ ...(sharedCache && { GOLDSTAGE_CACHE_DIR: SHARED_CACHE }), ...made.env });

  const made = {
    root,
    env: { ...env },
    path: at,
    variables,
    ...commandsIn(root, variables),
    /** The same commands with more variables, from a subfolder, or with text on standard input. */
    with: ({ env: more, cwd = '.', input }) => commandsIn(at(cwd), () => ({ ...variables(), ...more }), input),
    exists: (file) => fs.existsSync(at(file)),
    read: (file) => fs.readFileSync(at(file), 'utf8'),
    write(more) {
      for (const [file, content] of Object.entries(more)) {
        const verbatim = typeof content === 'string' || content instanceof Uint8Array;
        fs.writeFileSync(place(file), verbatim ? content : `${JSON.stringify(content, null, 2)}\n`);
      }
      return made;
    },
    /** Replaces every `before` in a file, which must hold one. */
    edit(file, before, after) {
      const pieces = made.read(file).split(before);
      assert.ok(pieces.length > 1, `${file} does not hold ${before}`);
      return made.write({ [file]: pieces.join(after) });
    },
    remove(file) {
      fs.rmSync(at(file), { recursive: true });
      return made;
    },
    /** Path → text of every file under these folders; by default cases/ and golden/. */
    files(...folders) {
      const patterns = (folders.length > 0 ? folders : ['cases', 'golden']).map((dir) => `${glob.escapePath(dir)}/**`);
      const found = glob.sync(patterns, { cwd: root, dot: true }).sort();
      return Object.fromEntries(found.map((file) => [file, made.read(file)]));
    },
  };
  return made.write(files);
}
