// Command sparse times lorica's sparse solver beside CHOLMOD, for a negative
// definite A + pE, or else UMFPACK.
//
//	go run ./bench/sparse [flags] FILE|model:NAME:SIZE ...
//
// It compiles a small driver, and so needs a C compiler and SuiteSparse.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/multifrontal"
)

var (
	shiftFlag = flag.String("shift", "-1", "the shift p, such as -1+10i")
	columns   = flag.Int("columns", 6, "right-hand sides in a solve")
	repeats   = flag.Int("repeats", 3, "factorisations and solves, of which the best counts")
	withPeer  = flag.Bool("peer", true, "time SuiteSparse as well")
)

// timing holds seconds, and the size of the factors.
type timing struct{ analyze, factor, solve, bytes float64 }

func slowest() timing { return timing{math.Inf(1), math.Inf(1), math.Inf(1), 0} }

func main() {
	log.SetFlags(0)
	flag.Parse()
	if flag.NArg() == 0 || *columns < 1 || *repeats < 1 {
		log.Fatal("usage: sparse [flags] FILE|model:NAME:SIZE ...; see -help")
	}
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	shift, err := strconv.ParseComplex(*shiftFlag, 128)
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "lorica-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if *withPeer {
		if err := buildPeer(ctx, folder); err != nil {
			return err
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	defer table.Flush()
	fmt.Fprintln(table, "matrix\tn\tsolver\tanalyse ms\tfactor ms\tsolve ms\tfactor MB\tresidual\t")
	for _, source := range flag.Args() {
		p, err := load(ctx, source, shift, *columns)
		if err != nil {
			return fmt.Errorf("%s: %w", source, err)
		}
		ours, residual, err := timeOurs(ctx, &p, *repeats)
		if err != nil {
			return fmt.Errorf("%s: %w", source, err)
		}
		fmt.Fprintf(table, "%s\t%d\tlorica\t%v\t%.0e\t\n", filepath.Base(source), p.a.Rows, ours, residual)
		if !*withPeer {
			continue
		}
		theirs, err := timePeer(ctx, folder, p, *repeats)
		if err != nil {
			return fmt.Errorf("%s: %w", source, err)
		}
		fmt.Fprintf(table, "\t\t%s\t%v\t\t\n\t\tratio\t%.2f\t%.2f\t%.2f\t%.2f\t\t\n", p.peer, theirs,
			ours.analyze/theirs.analyze, ours.factor/theirs.factor, ours.solve/theirs.solve, ours.bytes/theirs.bytes)
	}
	return nil
}

func (t timing) String() string {
	return fmt.Sprintf("%.2f\t%.2f\t%.3f\t%.1f", 1e3*t.analyze, 1e3*t.factor, 1e3*t.solve, 1e-6*t.bytes)
}

// timeOurs also chooses the peer, and returns ‖b − Mx‖/‖b‖.
func timeOurs(ctx context.Context, p *problem, repeats int) (best timing, residual float64, err error) {
	best = slowest()
	clock := func(seconds *float64, step func() error) {
		if err == nil {
			begun := time.Now()
			err = step()
			*seconds = min(*seconds, time.Since(begun).Seconds())
		}
	}
	var analysis *multifrontal.Analysis
	var factors *multifrontal.Factors
	clock(&best.analyze, func() (err error) {
		analysis, err = multifrontal.Analyze(ctx, p.a, p.e)
		return err
	})
	for range repeats {
		factors = nil
		runtime.GC()
		clock(&best.factor, func() (err error) {
			factors, err = analysis.Factor(ctx, 1, p.shift)
			return err
		})
	}
	b := dense.New(p.a.Rows, p.columns)
	for k := range b.Data {
		b.Data[k] = math.Sin(float64(k + 1))
	}
	var re, im dense.Mat
	for range repeats + 1 {
		if re = b.Clone(); imag(p.shift) != 0 {
			im = dense.New(b.Rows, b.Cols)
		}
		clock(&best.solve, func() error { return factors.Solve(re, im, false) })
	}
	if err != nil {
		return best, 0, err
	}
	if best.bytes = float64(factors.Bytes()); factors.Definite() < 0 {
		p.peer = "cholmod"
	}
	return best, p.residual(re, im, b), nil
}

func (p *problem) residual(re, im, b dense.Mat) float64 {
	times := func(m *csr.Matrix, x dense.Mat) dense.Mat {
		y := dense.New(b.Rows, b.Cols)
		if !x.Empty() {
			m.Mul(y, x)
		}
		return y
	}
	m := csr.Add(1, p.a, real(p.shift), p.e)
	realPart, imagPart := dense.Sub(times(m, re), b), times(m, im)
	realPart.AddScaled(-imag(p.shift), times(p.e, im))
	imagPart.AddScaled(imag(p.shift), times(p.e, re))
	return math.Hypot(realPart.Norm(), imagPart.Norm()) / b.Norm()
}
