package cli

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/cli/system"
	"github.com/lorica-go/lorica/internal/control/gainsfile"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/matio"
)

// trajectory is what lqr, dre and dle have in common as a solution.
type trajectory struct {
	times []float64
	stats integrators.Stats
	gains gains // nil if there are none
	// stream, if set, writes their factors.
	stream *gainsfile.Stream
	// last returns X at the time that was reached last.
	last func() ldlt.Matrix
	// extras, if set, returns more variables for the file of a complete solution.
	extras func(context.Context) ([]matio.Variable, error)
}

// gains are the gains at a trajectory's times.
type gains interface {
	GainTo(dst *mat.Dense, i int) error
	FactoredGains() (Ks []*mat.Dense, W *mat.Dense)
}

// gainShape returns the shape of K.
func (d *timeCommand) gainShape(sys *system.System) (rows, cols int) {
	n, m, q := sys.Dims()
	if d.form == lorica.Filter {
		return q, n
	}
	return m, n
}

func (d *timeCommand) write(ctx context.Context, sys *system.System, path *trajectory) error {
	if d.out == "" {
		return nil
	}
	if err := d.checkFile(sys, len(path.times)); err != nil { // only now is their number certain
		return err
	}
	d.bar.Show(1, "writing %s", d.out)
	vars, err := promptly(ctx, func() ([]matio.Variable, error) {
		if path.extras == nil {
			return d.variables(sys, path), nil
		}
		var vars, extras []matio.Variable
		var err error
		both(ctx, func() { extras, err = path.extras(ctx) }, func() { vars = d.variables(sys, path) })
		return append(vars, extras...), err
	})
	if err != nil {
		return err
	}
	return writeResult(ctx, d.out, append(vars, sys.Labels()...)...)
}

// variables returns the result. K is computed a time at a time as it is written.
func (d *timeCommand) variables(sys *system.System, path *trajectory) []matio.Variable {
	vars := []matio.Variable{vector("t", path.times)}
	m, _ := d.gainShape(sys)
	switch {
	case path.stream != nil:
		vars = append(vars, path.stream.Variables()...)
	case d.factored:
		Ks, W := path.gains.FactoredGains()
		_, width := Ks[0].Dims()
		vars = append(vars, matio.Variable{Name: "W", Matrix: W}, series("Ks", len(Ks), m, width, func(dst *mat.Dense, i int) error {
			dst.Copy(Ks[i])
			return nil
		}))
	case d.hasGain && path.stats.Scheme.Order() == 0: // a flow holds its gains as factors
		vars = append(vars, series("K", len(path.times), m, sys.Own(), multiplied(path.gains.FactoredGains())))
	case d.hasGain:
		// The first gain takes the longest, so it is got before a file is open.
		_ = path.gains.GainTo(new(mat.Dense), 0)
		vars = append(vars, series("K", len(path.times), m, sys.Own(), path.gains.GainTo))
	}
	if !d.backwards && !d.gainOnly && !path.stats.GainOnly {
		vars = append(vars, factors(path.last())...)
	}
	return append(vars, d.log.variables(path.stats)...)
}

// multiplied returns the function that sets dst to Ks[i]·W. It forms a few at once, since
// one alone takes as long as reading W.
func multiplied(Ks []*mat.Dense, W *mat.Dense) func(dst *mat.Dense, i int) error {
	const batchRows = 32
	m, _ := Ks[0].Dims()
	w, count := dense.View(W), min(max(batchRows/m, 1), len(Ks))
	batch, held := dense.New(count*m, w.Cols), -1
	return func(dst *mat.Dense, i int) error {
		if first := i - i%count; first != held {
			var ks []dense.Mat
			for _, k := range Ks[first:min(first+count, len(Ks))] {
				ks = append(ks, dense.View(k))
			}
			dense.Gemm(false, false, 1, dense.VCat(ks...), w, 0, batch.RowRange(0, len(ks)*m))
			held = first
		}
		dense.View(dst).CopyFrom(batch.RowRange((i-held)*m, (i-held+1)*m))
		return nil
	}
}

// promptBytes is about as much as can be computed and written in a second.
const promptBytes = 256 << 20

// partialVariables returns the result so far, or only its times if the rest would
// keep the user waiting. Resuming needs none of it.
func (d *timeCommand) partialVariables(sys *system.System, path *trajectory) []matio.Variable {
	if path == nil {
		return nil
	}
	m, n := d.gainShape(sys)
	if 8*float64(n)*float64(len(path.times)*m+path.stats.Rank) > promptBytes {
		return []matio.Variable{vector("t", path.times)}
	}
	return d.variables(sys, path)
}

func (d *timeCommand) summary(sys *system.System, path *trajectory) *display.Summary {
	s, stats := describeSystem(sys), path.stats
	s.Text("method", stats.Scheme.String())
	s.Text("solver", stats.Solver.String())
	s.Line("method", "%v, with the %v solver", stats.Scheme, stats.Solver)
	s.Float("horizon", d.horizon)
	s.Int("times", len(path.times))
	s.Int("steps", stats.Steps)
	s.Int("rejected_steps", stats.Rejected)
	s.Line("times", "%d, from 0 to %g", len(path.times), path.times[len(path.times)-1])
	describeSample(s, d.sample)
	if stats.Scheme.Order() > 0 {
		s.Line("steps", "%d, and %d rejected", stats.Steps, stats.Rejected)
	}
	if stats.Scheme.Order() == 0 && d.rtol > 0 {
		s.Note("--rtol has no effect: flow has no error from time steps")
	}
	s.Int("basis", stats.Basis)
	describeRank(s, stats.Rank, d.gainOnly || stats.GainOnly, d.controller || !d.backwards && !d.gainOnly)
	if stats.GainOnly && d.backwards && !d.gainOnly && !d.controller {
		s.Note("X is left out, with its rank and eigenvalues, since K is far quicker without it; --controller computes it if it fits")
	}
	s.Float("error_estimate", stats.ErrorEstimate)
	s.Float("tol", d.tol)
	s.Line("error", "%.1e (estimate), tolerance %g", stats.ErrorEstimate, d.tol)
	if stats.Scheme.Order() > 0 && math.IsNaN(stats.StepError) {
		s.Note("the error of the time steps is not known: the equation could not be solved without them")
	} else if stats.Scheme.Order() > 0 {
		s.Float("step_error", stats.StepError)
		s.Line("step error", "%.1e (estimate), against the equation itself", stats.StepError)
	}
	describeWork(s, stats.Iterations, stats.Factorizations, stats.Solves)
	return s
}

const gainOnlyHelp = "leave X out, which is far quicker for a weight on every state"

// describeRank gives the rank of X, or says that X is left out: with a note too, if
// the user expects it.
func describeRank(s *display.Summary, rank int, gainOnly, expected bool) {
	if s.Bool("gain_only", gainOnly); !gainOnly {
		s.Int("rank", rank)
		s.Line("rank", "%d", rank)
		return
	}
	s.Int("rank", 0)
	if s.Line("X", "left out"); expected {
		s.Note("X is left out, and all that comes from it: the weights have so high a rank that it would not fit. K does not need it")
	}
}
