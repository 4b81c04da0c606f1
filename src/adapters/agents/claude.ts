import { z } from 'zod';
import { unknownUsage, type Usage } from '../../model/agent.js';
import type { Agent, AgentRequest } from './agent.js';
import { amount, lastLineEvent, readEvents, total } from './events.js';
import { allowedCommands, commandLine, permissionsOf } from './invocation.js';
import { answered, endedEarly, failedWith } from './outcome.js';

const resultEvent = z.object({
  type: z.literal('result'),
  subtype: z.string().optional(),
  is_error: z.boolean().optional(),
  result: z.string().nullish(),
  errors: z.array(z.string()).catch([]),
  api_error_status: amount,
  total_cost_usd: amount,
  usage: z
    .object({
      input_tokens: amount,
      cache_read_input_tokens: amount,
      cache_creation_input_tokens: amount,
      output_tokens: amount,
    })
    .nullish(),
});

const limitEvent = z.object({
  type: z.literal('rate_limit_event'),
  rate_limit_info: z.object({ status: z.literal('rejected'), resetsAt: z.number() }),
});

const retryEvent = z.object({
  type: z.literal('system'),
  subtype: z.literal('api_retry'),
  error_status: z.number(),
});

function permissionFlags(request: AgentRequest): string[] {
  const checks = allowedCommands(request.checks).map((command) => `--allowedTools=Bash(${command}:*)`);
  return {
    'read-only': ['--permission-mode', 'dontAsk', '--tools=Read,Grep,Glob', '--strict-mcp-config'],
    edit: ['--permission-mode', 'acceptEdits', ...checks],
    bypass: ['--permission-mode', 'bypassPermissions'],
  }[permissionsOf(request)];
}

function usageOf({ total_cost_usd: usd, usage }: z.infer<typeof resultEvent>): Usage {
  const inputs = [usage?.input_tokens, usage?.cache_read_input_tokens, usage?.cache_creation_input_tokens];
  return { usd, inputTokens: total(inputs), outputTokens: usage?.output_tokens ?? null };
}

export const claude: Agent = {
  launch(request) {
    const { usdLeft } = request;
    const cap = Number.isFinite(usdLeft) ? ['--max-budget-usd', Math.max(usdLeft, 0.01).toFixed(2)] : [];
    const flags = ['-p', '--output-format', 'stream-json', '--verbose', ...permissionFlags(request), ...cap];
    // The default of ten retries takes three minutes to report a bad key.
    return {
      command: commandLine('claude', request.tuning, flags),
      defaults: { CLAUDE_CODE_MAX_RETRIES: '2' },
    };
  },

  hasFinished: (stdout) => readEvents(stdout, resultEvent).length > 0,

  report(output) {
    const result = readEvents(output.stdout, resultEvent).at(-1);
    if (!result) {
      const status = lastLineEvent(output.stdout, retryEvent)?.error_status;
      if (status === undefined) return endedEarly(output, unknownUsage);
      return failedWith(
        { message: `Ended while retrying after HTTP ${status}.`, status },
        output,
        unknownUsage,
      );
    }
    // An API error has the subtype "success" too.
    if (!result.is_error && !result.subtype?.startsWith('error'))
      return answered(result.result ?? '', output, usageOf(result));
    const resetsAt = readEvents(output.stdout, limitEvent).at(-1)?.rate_limit_info.resetsAt;
    const failure = {
      message: result.result ?? (result.errors.join(' ') || (result.subtype ?? '')),
      status: result.api_error_status,
      detail: JSON.stringify({ resetsAt }),
    };
    return failedWith(failure, output, usageOf(result));
  },
};
