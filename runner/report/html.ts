import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../model/project.js';
import type { RunReport } from '../model/report.js';
import { terminalText } from '../system/terminal-text.js';
import { markupText } from './markup-text.js';
import { pageData } from './page-data.js';

const PAGE = join(__dirname, 'page');

/** A browser turns CRLF into LF before it checks a hash. */
const readPageFile = (name: string) => readFileSync(join(PAGE, name), 'utf8').replaceAll('\r\n', '\n');

/** The page's compiled modules, which import only each other, as one script. */
function pageScript(): string {
  const names = readdirSync(PAGE).filter((name) => name.endsWith('.js'));
  const modules = names.sort().map((name) => `'./${name}'(exports, require) {\n${readPageFile(name)}}`);
  return `{
const modules = {${modules.join(',\n')}};
const loaded = {};
const require = (name) => {
  if (!loaded[name]) modules[name]((loaded[name] = {}), require);
  return loaded[name];
};
require('./main.js');
}`;
}

/** JSON that cannot end its script element, with control characters spelt out so that they can be seen. */
function embeddedJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, each) => (typeof each === 'string' ? terminalText(each) : each));
  return json.replaceAll('<', '\\u003c');
}

/** How a Content-Security-Policy names an inline script or style. */
export const policyHashOf = (source: string) => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

/** One page that needs no other file. Its policy lets nothing run or load but its own script and styles. */
export function htmlReport(report: RunReport, environment: Environment): string {
  const data = pageData(report, environment);
  const script = pageScript();
  const style = readPageFile('style.css');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${policyHashOf(script)}; style-src ${policyHashOf(style)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>goldstage: ${markupText(data.totals)}</title>
<style>${style}</style>
</head>
<body>
<noscript>${markupText(data.totals)}. The rest of this report needs JavaScript.</noscript>
<script type="application/json" id="data">${embeddedJson(data)}</script>
<script>${script}</script>
</body>
</html>
`;
}
