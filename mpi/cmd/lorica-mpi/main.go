// Command lorica-mpi is lorica's lqr, dre, dle, care and lyap on the ranks of an MPI
// job, with PETSc's solvers. See docs/mpi.md.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"sync"
	"syscall"
	"time"

	"github.com/lorica-go/lorica/internal/cli"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/mpi/internal/files"
	"github.com/lorica-go/lorica/mpi/internal/world"
)

// grace is how long a rank outlives a signal. mpirun kills it after a second, and kills
// the others as soon as one has ended.
const grace = 700 * time.Millisecond

func main() {
	args, options := split(os.Args[1:])
	w, err := world.Start(options)
	if err != nil {
		os.Exit(cli.Report(err, os.Stderr))
	}
	shareMachine(w.Neighbours())
	var stdout, stderr io.Writer = os.Stdout, os.Stderr
	rank, _ := w.Rank()
	if rank > 0 {
		stdout, stderr = io.Discard, io.Discard
	}
	var once sync.Once
	var status int
	report := func(end world.End) int {
		once.Do(func() {
			if rank == 0 || end.Killed { // the others leave the job's status to that one
				status = cli.Report(end.Err, os.Stderr)
			}
		})
		return status
	}

	ranks := &files.Ranks{World: w}
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The ranks end together at their next sum. A long solve may not reach that in time.
	context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		ranks.Writing.Lock()
		if status := report(world.End{Err: ctx.Err()}); rank == 0 {
			os.Exit(status)
		}
		os.Exit(cli.Report(ctx.Err(), io.Discard))
	})
	os.Exit(w.Run(func() error { return cli.RunOn(ctx, ranks, args, stdout, stderr) }, report))
}

// shareMachine leaves this rank its part of the memory and of the cores.
func shareMachine(ranks int) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memory.Limit() / int64(ranks))
	}
	if os.Getenv("GOGC") == "" { // the heap is large arrays without pointers, so collecting is cheap
		debug.SetGCPercent(10)
	}
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(max(1, runtime.GOMAXPROCS(0)/ranks))
	}
}

var (
	petscOption = regexp.MustCompile(`^-([a-z]+_\w+|info)$`)
	anyOption   = regexp.MustCompile(`^--?[a-zA-Z]`)
)

// split takes PETSc's options, each with its value if it has one, out of the arguments.
func split(all []string) (args, options []string) {
	for i := 0; i < len(all); i++ {
		if !petscOption.MatchString(all[i]) {
			args = append(args, all[i])
		} else if options = append(options, all[i]); i+1 < len(all) && !anyOption.MatchString(all[i+1]) {
			i++
			options = append(options, all[i])
		}
	}
	return args, options
}
