import { readFileSync } from 'node:fs';
import { Command, CommanderError, Help, type Option } from 'commander';
import { COMMANDS } from './usage/index.js';
import { GLOBAL_OPTIONS, type CommandSpec } from './usage/spec.js';

function addCommand(parent: Command, [usage, spec]: [string, CommandSpec]): void {
  const command = parent
    .command(usage)
    .summary(spec.summary)
    .description(spec.description ?? spec.summary);
  if (spec.group) command.helpGroup(`${spec.group}:`);
  for (const [flags, description] of Object.entries(spec.options ?? {})) command.option(flags, description);
  command.addHelpText('after', `\nExample:\n  specloom ${spec.example}`);
  const steps = Object.keys(spec.commands ?? {}).map((one) => one.split(' ')[0]);
  // Such a group would call a mistyped step one argument too many.
  const takesOnlySteps = steps.length > 0 && !usage.includes(' ');
  if (takesOnlySteps) command.allowExcessArguments();
  command.action(async () => {
    if (takesOnlySteps && command.args.length > 0)
      command.error(`error: unknown command '${command.args[0] ?? ''}'. Name one of: ${steps.join(', ')}`);
    const { perform } = await import('./invocation.js');
    await perform(spec, command.args, command.optsWithGlobals());
  });
  for (const entry of Object.entries(spec.commands ?? {})) addCommand(command, entry);
}

function outputError(text: string, write: (text: string) => void): void {
  const line = text.trim().replaceAll('\n', ' ');
  const error = /^error: (?:missing required|too many) arg/.test(line)
    ? `${line.replace(/\.$/, '')}. Add --help to see an example.`
    : line;
  write(`${error}\n`);
  if (process.argv.includes('--json'))
    console.log(JSON.stringify({ error: error.replace(/^error: /, '') }, null, 2));
}

// Read without zod, which would take longer to load than all else that --help needs.
const [, version] =
  /"version": "(.*?)"/.exec(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')) ?? [];

const program = new Command('specloom')
  .description('Takes a ticket to a verified pull request with any coding agent.')
  .version(version ?? '')
  .configureHelp({
    showGlobalOptions: true,
    visibleGlobalOptions(this: Help, command) {
      const isOwn = ({ flags }: Option) => command.options.some((own) => own.flags === flags);
      return Help.prototype.visibleGlobalOptions.call(this, command).filter((option) => !isOwn(option));
    },
  })
  .addHelpText(
    'after',
    '\nExit codes: 0 done, 1 findings or failure, 2 bad usage or input, 3 waiting for a person.\n\nExample:\n  specloom demo',
  )
  .configureOutput({ outputError })
  .exitOverride();

for (const [flags, description] of Object.entries(GLOBAL_OPTIONS)) program.option(flags, description);
for (const entry of Object.entries(COMMANDS)) addCommand(program, entry);

program.parseAsync().catch((error: unknown) => {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? 0 : 2;
});
