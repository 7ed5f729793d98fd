import { Check, Hand } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Input, PendingCall } from '#client';
import { api } from '../api/session.js';
import { useAction } from '../api/use-action.js';
import { formatJson, formatMoment } from '../support/format.js';
import { Button } from '../ui/button.js';
import { Code } from '../ui/code.js';
import { DialogButton, FormDialog } from '../ui/dialog.js';
import { TextArea, TextField } from '../ui/fields.js';

interface AnswerProps {
  call: PendingCall;
  resolve(this: void, body: Input<'resolveCall'>['body']): Promise<unknown>;
}

function Decisions({ call, resolve }: AnswerProps): ReactNode {
  const approve = useAction(() => resolve({ decision: 'approve' }));
  const deny = (close: () => void): ReactNode => (
    <FormDialog
      title={`Deny ${call.tool}?`}
      submit="Deny"
      isDangerous
      onClose={close}
      onSubmit={(values) => resolve({ decision: 'deny', reason: values.optional('reason') })}
    >
      <TextField
        label="Reason"
        name="reason"
        hint="Optional. The model is told, and goes on without the tool’s result."
      />
    </FormDialog>
  );
  const edit = (close: () => void): ReactNode => (
    <FormDialog
      title={`Edit the input of ${call.tool}`}
      submit="Approve with this input"
      onClose={close}
      onSubmit={(values) => resolve({ decision: 'approve', input: values.jsonObject('input', 'The input') })}
    >
      <TextArea
        label="Input"
        name="input"
        rows={10}
        defaultValue={formatJson(call.input)}
        hint="The model is told of the change."
      />
    </FormDialog>
  );
  return (
    <>
      <Button look="primary" icon={Check} isBusy={approve.isBusy} onClick={() => approve.run()}>
        Approve
      </Button>
      <DialogButton dialog={deny}>Deny</DialogButton>
      <DialogButton look="quiet" dialog={edit}>
        Edit input
      </DialogButton>
    </>
  );
}

function SupplyOutput({ call, resolve }: AnswerProps): ReactNode {
  const dialog = (close: () => void): ReactNode => (
    <FormDialog
      title={`Answer ${call.tool}`}
      submit="Send output"
      onClose={close}
      onSubmit={(values) => resolve({ output: values.exact('output') })}
    >
      <TextArea
        label="Output"
        name="output"
        hint="What your application would return. The model reads it as the tool’s result."
      />
    </FormDialog>
  );
  return (
    <DialogButton look="primary" dialog={dialog}>
      Supply the output
    </DialogButton>
  );
}

export function PendingCard({
  runId,
  call,
  origin,
}: {
  runId: string;
  call: PendingCall;
  origin?: ReactNode;
}): ReactNode {
  const resolve: AnswerProps['resolve'] = (body) =>
    api.resolveCall({ params: { id: runId, callId: call.callId }, body });
  const isApproval = call.kind === 'approval';
  return (
    <div className="pending card" role="group" aria-label={`Waiting call of ${call.tool}`}>
      <div className="pending-title">
        <Hand />
        <p>
          <strong>{call.tool}</strong> {isApproval ? 'needs approval' : 'waits for your application'}
        </p>
        {origin}
      </div>
      <Code>{formatJson(call.input)}</Code>
      <div className="row">
        {isApproval ? <Decisions call={call} resolve={resolve} /> : <SupplyOutput call={call} resolve={resolve} />}
        {call.expiresAt && <small className="muted">Expires {formatMoment(call.expiresAt)}</small>}
      </div>
    </div>
  );
}
