// One line of the benchmark's table.
const FORMATS = {
  ms: (value) => (value < 1000 ? `${value.toPrecision(3)} ms` : `${(value / 1000).toFixed(2)} s`),
  megabytes: (value) => `${Math.round(value)} MB`,
};

function line(what, ours, theirs, unit, ratio, target, met) {
  return { what, figures: `${FORMATS[unit](ours)} against ${FORMATS[unit](theirs)}`, ratio, target, met };
}

export function atMost(limit, what, ours, theirs, unit = 'ms') {
  return line(what, ours, theirs, unit, `${(ours / theirs).toFixed(2)}×`, `≤ ${limit}×`, ours / theirs <= limit);
}

export function fasterBy(least, what, ours, theirs) {
  return line(
    what,
    ours,
    theirs,
    'ms',
    `${(theirs / ours).toFixed(2)}× as fast`,
    `≥ ${least}×`,
    theirs / ours >= least,
  );
}

export function markdownRow({ what, figures, ratio, target, met }) {
  return `| ${what} | ${figures} | ${ratio} | ${target} | ${met ? 'met' : 'missed'} |`;
}
