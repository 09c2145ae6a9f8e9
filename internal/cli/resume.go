package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/partial"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/matio"
)

// job is a solve that can be interrupted and resumed.
type job struct {
	*solveFlags
	command string
	// call is the command with every flag that affects the solution.
	call string
	sys  *system.System // nil until it has been read
	// saved is what --resume found.
	saved partial.Record
}

// newJob takes the flags, other than those of f, that affect the solution.
func (f *solveFlags) newJob(command string, flags ...string) *job {
	call := append([]string{command}, flags...)
	call = append(call, fmt.Sprintf("--solver %v --tol %v --form %s", f.solver, f.tol, f.formName))
	return &job{solveFlags: f, command: command, call: strings.Join(call, " ")}
}

// begin reads the system, and the state of the run that is to be resumed.
func (j *job) begin(ctx context.Context, source string, r system.Request) error {
	if err := checkDistinct(source, j.out); err != nil {
		return err
	}
	var err error
	if j.resume != "" {
		if j.saved, err = partial.Read(ctx, j.resume); err != nil {
			return fmt.Errorf("--resume: %w", err)
		}
		if j.saved.Call != j.call {
			return usagef("%s was saved by `lorica %s`, and this is `lorica %s`; repeat those flags, or start again without --resume",
				j.resume, j.saved.Call, j.call)
		}
	}
	r.Source, r.Form = source, j.form
	if j.sys, err = j.load(ctx, r); err != nil || len(j.saved.System) == 0 {
		return err
	}
	fingerprint, err := j.sys.Fingerprint()
	if err == nil && !bytes.Equal(fingerprint, j.saved.System) {
		return usagef("%s was saved for another system; give the same SYSTEM and --set as then, or start again without --resume", j.resume)
	}
	return err
}

// interrupted reports whether err is due to the end of ctx, and the work is to be
// saved. Ranks have no time for that.
func interrupted(ctx context.Context, err error) bool {
	return ctx.Err() != nil && errors.Is(err, ctx.Err()) && clusterOf(ctx) == nil
}

// save writes the state and the results so far beside OUT, and returns the error
// that tells the user. where says how far the run came.
func (j *job) save(ctx context.Context, where string, reached partial.Record, results ...matio.Variable) error {
	if j.resume != "" && reached.State.Empty() {
		return fmt.Errorf("%w with nothing new to save; to continue, repeat the command with --resume %s", errInterrupted, j.resume)
	}
	path, err := j.write(context.WithoutCancel(ctx), reached, results)
	if err != nil {
		return fmt.Errorf("%w %s, and saving failed: %w", errInterrupted, where, err)
	}
	return fmt.Errorf("%w %s; saved %s; to continue, repeat the command with --resume %[3]s", errInterrupted, where, path)
}

func (j *job) write(ctx context.Context, record partial.Record, results []matio.Variable) (path string, err error) {
	if record.Call = j.call; j.sys != nil {
		if record.System, err = j.sys.Fingerprint(); err != nil {
			return "", err
		}
	}
	path = partial.Path(cmp.Or(j.out, j.command+".npz"))
	results = append(results, record.Variables()...)
	if err = writeResult(ctx, path, results...); errors.Is(err, lorica.ErrTooLarge) { // for a .mat file
		path = strings.TrimSuffix(path, filepath.Ext(path)) + ".npz"
		err = writeResult(ctx, path, results...)
	}
	return path, err
}
