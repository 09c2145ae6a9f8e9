package cli

import (
	"bytes"
	"context"
	"fmt"

	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/front"
	"github.com/lorica-go/lorica/internal/cli/system"
)

// answer runs the call that Python or MATLAB left in a folder, and leaves the
// outcome there. Its status is 0 if it could do that.
func (a *app) answer(ctx context.Context, folder string) int {
	call, err := front.Read(folder, a.root(), system.AllNames())
	if err == nil {
		err = a.reply(ctx, call)
	}
	if err == nil {
		return statusDone
	}
	status, message := judge(err)
	fmt.Fprintln(a.stderr, "lorica:", display.Safe(message))
	return status
}

func (a *app) reply(ctx context.Context, call *front.Call) error {
	if call.Streams() {
		a.bar = front.NewProgress(a.stdout)
	}
	defer a.bar.Close()
	var summary bytes.Buffer
	a.stdout = &summary
	args, err := call.Arguments(ctx)
	if err == nil {
		err = a.execute(ctx, args)
	}
	if err == nil {
		return call.Succeed(summary.Bytes())
	}
	status, message := judge(err)
	return call.Fail(err, status == statusInterrupted, message)
}
