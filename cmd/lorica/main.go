// Command lorica solves large differential and algebraic Riccati and Lyapunov
// equations. Run "lorica help", or see docs/command.md.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/lorica-go/lorica/internal/cli"
)

func main() {
	if status, done := runUnderCap(); done {
		os.Exit(status)
	}
	prepareHeap()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for the work to be saved. A later one ends that too.
	context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, stop) })
	status := cli.Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}
