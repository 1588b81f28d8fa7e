// Compiles runner/ into dist/. It builds aside and then swaps in only the files that changed, so that dist/ holds
// nothing stale, a failed build changes nothing, and a goldstage that is running from dist/ never meets half a file.
import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import glob from 'fast-glob';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const filesIn = (dir) => glob.sync('**', { cwd: dir });

function compile(project, outDir) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--project', join(root, project), '--outDir', outDir];
  return spawnSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' }).status === 0;
}

/** The HTML report's page runs in a browser, and so has other types. */
function build(outDir) {
  if (!compile('runner/report/page/tsconfig.json', outDir)) return false;
  copyFileSync(join(root, 'runner/report/page/style.css'), join(outDir, 'report/page/style.css'));
  return compile('tsconfig.build.json', outDir);
}

function publish(built) {
  const wanted = new Set(filesIn(built));
  for (const file of wanted) {
    const [from, to] = [join(built, file), join(dist, file)];
    if (existsSync(to) && readFileSync(to).equals(readFileSync(from))) continue;
    mkdirSync(dirname(to), { recursive: true });
    renameSync(from, to);
  }
  for (const file of filesIn(dist)) if (!wanted.has(file)) rmSync(join(dist, file), { force: true });
  chmodSync(join(dist, 'cli', 'main.js'), 0o755);
}

const aside = mkdtempSync(join(root, '.build-'));
try {
  if (build(aside)) publish(aside);
  else process.exitCode = 1;
} finally {
  rmSync(aside, { recursive: true });
}
