export default { run: { command: ['node', 'count.cjs'], cwd: 'tools' }, freshProcess: true };
