import { readFileSync } from 'node:fs';
import { policyHashOf } from '../../report/html.js';
import type { StrykerReport } from './stryker-report.js';

const VIEWER = 'mutation-testing-elements/mutation-test-elements.js';
/** A script's text must not end its element, nor open a comment that would hide the end. */
const ENDS_SCRIPT = /<(?=\/script|!--)/gi;

const SHOW_REPORT = `
const viewer = document.querySelector('mutation-test-report-app');
const matchTheme = () => { document.body.style.backgroundColor = viewer.themeBackgroundColor; };
viewer.addEventListener('theme-changed', matchTheme);
viewer.report = JSON.parse(document.getElementById('report').textContent);
`;

/** Stryker's viewer and a report, as one page. Its policy lets nothing load, and no script run but its own. */
export function viewerPage(report: StrykerReport): string {
  const viewer = readFileSync(require.resolve(VIEWER), 'utf8').replaceAll('\r\n', '\n').replace(ENDS_SCRIPT, '\\x3C');
  const scripts = [viewer, SHOW_REPORT].map(policyHashOf).join(' ');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${scripts}; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>goldstage: mutants</title>
<script>${viewer}</script>
</head>
<body>
<noscript>This report needs JavaScript.</noscript>
<mutation-test-report-app title-postfix="goldstage mutate"></mutation-test-report-app>
<script type="application/json" id="report">${JSON.stringify(report).replaceAll('<', '\\u003c')}</script>
<script>${SHOW_REPORT}</script>
</body>
</html>
`;
}
