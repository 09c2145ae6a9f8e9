// Command bench times lorica beside scipy_baseline.py, and checks the answer.
//
//	go run ./bench [flags] MODEL [flags for lorica]
//
// MODEL is a MAT file with E, A, B and C, or model:NAME:SIZE. The job is
// "lqr --horizon 4500 --steps 45", which later flags override. lorica's time is
// that of its whole process; the baseline's leaves out starting Python. The two
// run in turn, and the best time of each counts.
//
// The gains are checked against -reference if it is given; otherwise against the
// baseline's if it solves the same problem; otherwise against the same job with
// the default solver and a hundredth of the tolerance.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

type options struct {
	runs                                         int
	python, lorica, command, baseline, reference string
	limit                                        float64
	model                                        string
	extra                                        []string
}

func main() {
	var o options
	flag.IntVar(&o.runs, "runs", 3, "repeats of each program")
	flag.StringVar(&o.python, "python", "/usr/bin/python3", "a Python with SciPy")
	flag.StringVar(&o.lorica, "lorica", "", "the lorica binary (default: build it)")
	flag.StringVar(&o.command, "command", "lqr", "lqr or care")
	flag.StringVar(&o.baseline, "baseline", "", "the model that the baseline solves (default: MODEL)")
	flag.StringVar(&o.reference, "reference", "", "a file with the true gains K at some times t")
	flag.Float64Var(&o.limit, "limit", 1e-8, "the largest error that passes")
	flag.Parse()
	if flag.NArg() == 0 || o.runs < 1 {
		fmt.Fprintln(os.Stderr, "usage: go run ./bench [flags] MODEL [flags for lorica]")
		flag.PrintDefaults()
		os.Exit(2)
	}
	o.model, o.extra = flag.Arg(0), flag.Args()[1:]
	if err := o.run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (o options) run(ctx context.Context) error {
	dir, err := os.MkdirTemp("", "lorica-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if o.lorica == "" {
		o.lorica = filepath.Join(dir, "lorica")
		if _, err := execute(exec.CommandContext(ctx, "go", "build", "-o", o.lorica, "github.com/lorica-go/lorica/cmd/lorica")); err != nil {
			return err
		}
	}
	model, err := o.asFile(ctx, o.model, filepath.Join(dir, "model.mat"))
	if err != nil {
		return err
	}
	peerModel := model
	if o.baseline != "" {
		if peerModel, err = o.asFile(ctx, o.baseline, filepath.Join(dir, "peer.mat")); err != nil {
			return err
		}
	}

	ours, theirs := filepath.Join(dir, "lorica.npz"), filepath.Join(dir, "scipy.npz")
	best, peer := measurement{seconds: math.Inf(1)}, math.Inf(1)
	for range o.runs {
		seconds, err := runBaseline(ctx, o.python, peerModel, theirs)
		if err != nil {
			return err
		}
		m, err := o.solve(ctx, model, ours)
		if err != nil {
			return err
		}
		if peer = min(peer, seconds); m.seconds < best.seconds {
			best = m
		}
	}
	fmt.Printf("lorica  %.3f s  %.0f MiB  %s\n", best.seconds, float64(best.peakBytes)/(1<<20), strings.Join(strings.Fields(best.output), " "))
	fmt.Printf("SciPy   %.3f s\nratio   %.3g\n", peer, best.seconds/peer)

	truth, source := o.reference, "the reference"
	sameProblem := o.command == "lqr" && o.baseline == "" && !slices.ContainsFunc(o.extra, func(a string) bool { return a != "--factored" })
	if truth == "" && sameProblem {
		truth, source = theirs, "the baseline"
	} else if truth == "" {
		truth, source = filepath.Join(dir, "tight.npz"), "a tighter solve"
		if _, err := o.solve(ctx, model, truth, "--solver", "auto", "--tol", "1e-10"); err != nil {
			return err
		}
	}
	miss, err := gainError(ctx, ours, truth)
	if err != nil {
		return err
	}
	fmt.Printf("error   %.1e against %s\n", miss, source)
	if !(miss <= o.limit) {
		return errors.New("the gains are wrong")
	}
	return nil
}

// asFile writes a built-in model to path, so that both programs read a file.
func (o options) asFile(ctx context.Context, model, path string) (string, error) {
	spec, builtIn := strings.CutPrefix(model, "model:")
	if !builtIn {
		return model, nil
	}
	name, size, sized := strings.Cut(spec, ":")
	args := []string{"model", name, "-o", path}
	if sized {
		args = append(args, "--size", size)
	}
	_, err := execute(exec.CommandContext(ctx, o.lorica, args...))
	return path, err
}

func (o options) solve(ctx context.Context, model, out string, more ...string) (measurement, error) {
	args := []string{o.command, model, "-o", out, "--json"}
	if o.command == "lqr" {
		args = append(args, "--horizon", "4500", "--steps", "45")
	}
	_ = os.Remove(out) // so that no run pays for freeing the file of the last
	return execute(exec.CommandContext(ctx, o.lorica, slices.Concat(args, o.extra, more)...))
}
