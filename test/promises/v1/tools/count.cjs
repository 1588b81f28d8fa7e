const { readFileSync, writeFileSync } = require('node:fs');
const { GOLDSTAGE_CASE, GOLDSTAGE_DUMPS, GOLDSTAGE_FIXTURES, GOLDSTAGE_PARAM_FILE, GOLDSTAGE_PARAMS } = process.env;

const words = readFileSync(`${GOLDSTAGE_FIXTURES}/${GOLDSTAGE_PARAM_FILE}`, 'utf8').match(/\w+/g);
writeFileSync(`${GOLDSTAGE_DUMPS}/words.txt`, words.join('\n'));
console.log(GOLDSTAGE_CASE, JSON.parse(GOLDSTAGE_PARAMS).file, words.length);
