import { rememberByText } from '../system/remember.js';
import { scan } from './scan.js';

const VALUE = /^(?:null|true|false)$/;

/** A statement without its values, however many a list holds, and without the counters in generated names. */
export const shapeOf = rememberByText((sql) =>
  scan(sql)
    .map(({ kind, text }) => {
      if (kind === 'word' || kind === 'name')
        return VALUE.test(text)
          ? '?'
          : text.replace(/(?<=^(?:sp|s|\w*(?:savepoint|stmt|cursor))_?)[\da-f_]*\d[\da-f_]*$/i, '');
      return kind === 'symbol' ? text : '?';
    })
    .join(' ')
    .replace(/(?<=[(,=<>] )- \?/g, '?')
    .replace(/(\?(?: :: \w+)?)(?: , \1)+/g, '$1')
    .replace(/(\( [^()]* \))(?: , \1)+/g, '$1')
    .replaceAll('( ? )', '?')
    .replace(/\?(?: , \?)+/g, '?')
    .replaceAll('( ? )', '?'),
);
