import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { baseEnv, createProject, scratch } from '../support/project.js';

test.each(['--port', '--ui-port'])(
  'the server starts elsewhere when its %s is taken at the last moment',
  async (flag) => {
    const folder = scratch('ports');
    const [bin, taken] = [join(folder, 'temporal.cjs'), join(folder, 'taken')];
    const script = `#!${process.execPath}
      const { existsSync, writeFileSync } = require('node:fs');
      const args = process.argv.slice(2);
      const run = () => require('node:child_process')
        .spawn(${JSON.stringify(baseEnv.SPECLOOM_TEMPORAL_BIN)}, args, { stdio: 'inherit' })
        .on('exit', (code) => process.exit(code));
      const port = args[args.indexOf('${flag}') + 1];
      if (!args.includes('start-dev') || existsSync(${JSON.stringify(taken)})) run();
      else {
        writeFileSync(${JSON.stringify(taken)}, port);
        require('node:net').createServer().listen(Number(port), '127.0.0.1', run);
      }`;
    writeFileSync(bin, script, { mode: 0o755 });
    const project = createProject({
      env: { SPECLOOM_HOME: join(folder, 'home'), SPECLOOM_TEMPORAL_BIN: bin },
    });
    try {
      const { address, ui } = await project.json('up');
      expect(`${address} ${ui}`).not.toContain(`:${readFileSync(taken, 'utf8')}`);
      expect((await fetch(ui)).status).toBe(200);
    } finally {
      await project.run('down');
    }
  },
);
