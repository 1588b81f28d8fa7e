import { defineSuite } from 'goldstage';

const script = `fs.writeFileSync('stamp.txt', new Date().toISOString());
  console.log(path.relative(fs.realpathSync(process.env.GOLDSTAGE_WORK), process.cwd()));`;

export default defineSuite({
  run: { command: ['node', '-e', script], cwd: '$GOLDSTAGE_WORK/out', clock: 'frozen' },
  files: { stamps: '$GOLDSTAGE_WORK/out/' },
});
