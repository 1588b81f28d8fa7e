import { basename, extname } from 'node:path';
import { textOfSmallFile } from '../../system/small-file.js';

const CODE =
  /\.(?:[cm]?[jt]sx?|(?:p|pg|plpg)?sql|ddl|inc|py|rb|php|p[lm]|java|kts?|scala|groovy|clj|jar|go|rs|cs|fs|exs?|c|cc|cpp|h|r|lua|sh|bash|ps1|awk|sed|jq|mk|j2|jinja)$/i;
const SETTINGS = /\.(?:toml|ini|cfg|conf|properties|ya?ml|env)$|^\.env|^Makefile$/i;

/** Whether it is of a kind that people edit and programs seldom write. A command's own output must start no round. */
export function isSourceFile(path: string): boolean {
  const name = basename(path);
  if (CODE.test(name) || SETTINGS.test(name)) return true;
  return extname(name) === '' && textOfSmallFile(path).startsWith('#!');
}
