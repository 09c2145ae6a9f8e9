package regulator

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/control/radau"
	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/pencil"
)

// Tracking is the part of the optimal law that the targets cause. For the
// reference r, and in the time to go,
//
//	R f = Bᵀg + DᵀQr,
//	(Eᵀg)′ = Aᵀg + CᵀQr − KᵀR f,  Eᵀg(0) = CfᵀQf yf,
//	c′ = rᵀQr − fᵀRf,             c(0) = yfᵀQf yf,
//
// where R and K include the feedthrough. The cost-to-go gains −2gᵀE x + c.
type Tracking struct {
	Feedforward *interp.Series
	// linear is Eᵀg in the coordinates of the result's samples, and constant is c,
	// at the times of Feedforward. They are kept only if X is.
	linear   []dense.Mat
	constant []float64
}

// track solves for the feedforward term.
func (d *Design) track(ctx context.Context, moreTimes bool) error {
	tol := max(d.Result.Tol(), 1e-11)
	kts, err := d.sampleGains(ctx, tol/4*d.Result.Evenness(ctx))
	if err != nil {
		return err
	}
	a, err := d.newAdjoint(ctx, kts)
	if err != nil {
		return err
	}
	if err := a.projectReference(ctx); err != nil {
		return err
	}
	defer d.Result.Equation().Op.Release()
	g0, c0, err := a.start(ctx)
	if err != nil {
		return err
	}
	kinks := togo.Times(d.targets.kinks(), d.horizon)
	stops := radau.Stops(0, d.horizon, kinks)
	if d.Result.Collocates() {
		stops = radau.Stops(0, d.horizon, kinks, kts.Kinks)
	} else if !d.Result.Flows() {
		stops = radau.Stops(0, d.horizon, kinks, kts.Times)
	}
	t := &Tracking{Feedforward: &interp.Series{Degree: radau.Degree}}
	system := &radau.System{At: a.at, Adjoint: true, Stops: stops, X0: g0, Tol: tol}
	_, err = radau.Run(ctx, system, func(nodes []radau.Node) error {
		for _, node := range nodes {
			count := len(t.Feedforward.Times)
			if t.Feedforward.Append(node.T, node.Y); d.hasSolution && len(t.Feedforward.Times) > count {
				t.linear, t.constant = append(t.linear, a.linear(node)), append(t.constant, c0+node.Integral)
			}
		}
		t.Feedforward.Kinks = append(t.Feedforward.Kinks, nodes[radau.Degree].T)
		return nil
	})
	if err != nil {
		return err
	}
	if d.Tracking = t; moreTimes {
		times := linearTimes(t.Feedforward, radau.Stops(0, d.horizon, d.Result.Times, kinks))
		d.Result.AddTimes(times, kts.At)
	}
	return nil
}

// linearTimes bisects the intervals between times until f is linear on each.
func linearTimes(f *interp.Series, times []float64) []float64 {
	largest := 0.0
	for _, v := range f.Values {
		largest = max(largest, v.Norm())
	}
	linear := func(from, to float64) bool {
		first, _ := slices.BinarySearch(f.Times, from)
		last, _ := slices.BinarySearch(f.Times, to)
		start, end := f.At(from), f.At(to)
		for _, t := range append([]float64{(3*from + to) / 4, (from + to) / 2, (from + 3*to) / 4}, f.Times[first:last]...) {
			miss, share := f.At(t), (t-from)/(to-from)
			miss.AddScaled(share-1, start)
			if miss.AddScaled(-share, end); miss.Norm() > 0.7*course.LinearTol*largest {
				return false
			}
		}
		return true
	}
	refined, thinnest := []float64{times[0]}, 1e-12*times[len(times)-1]
	var reach func(to float64)
	reach = func(to float64) {
		if from := refined[len(refined)-1]; to-from > thinnest && !linear(from, to) {
			reach((from + to) / 2)
			reach(to)
			return
		}
		refined = append(refined, to)
	}
	for _, t := range times[1:] {
		reach(t)
	}
	return refined
}

// adjoint is the equation for g: on the basis of a projection, which holds g as
// it holds X, and otherwise in working coordinates.
type adjoint struct {
	*Design
	kts *interp.Series
	// frame is that of the samples, if they have one. projected, if set, is the
	// equation in it.
	frame     equation.Frame
	projected *equation.Equation
	// modes, unless it is empty, holds the eigenvectors in which projected is written.
	modes dense.Mat
	// pull is CᵀQr in the frame, above DᵀQr, if the weights are wide.
	pull *interp.Series
}

func (d *Design) newAdjoint(ctx context.Context, kts *interp.Series) (*adjoint, error) {
	small, frame := d.Result.Reduced()
	a := &adjoint{Design: d, kts: kts, frame: frame}
	_, modes := frame.(*modal.Frame)
	if d.Result.Stats.Solver != lorica.Projection && !modes && d.Result.Equation().Wide == nil || frame == nil || small.A.Empty() {
		return a, nil
	}
	p, err := pencil.New(ctx, a.diagonalize(small.A), nil)
	if err != nil {
		return nil, err
	}
	eq := *d.Result.Equation()
	eq.Op, eq.B, eq.W.L = operator.New(p, lorica.Control), a.toModes(small.B), a.coordinates(eq.W.L)
	if !small.Feed.Empty() {
		eq.D, eq.Rinv = eq.D.Clone(), small.Rinv
		eq.D.AddScaled(1, small.Feed)
	}
	a.projected = &eq
	return a, nil
}

// diagonalize returns the projected A, and takes the equation to its eigenvectors if
// it is symmetric, so that a step needs no dense solve. They move each rate by ε‖A‖.
func (a *adjoint) diagonalize(A dense.Mat) mat.Matrix {
	if !dense.Equal(A, A.T()) {
		return A.Dense()
	}
	rates, modes, ok := dense.SymEig(A)
	if !ok || 0x1p-53*max(-rates[0], rates[len(rates)-1])*a.horizon > a.Result.Tol() {
		return A.Dense()
	}
	kts := *a.kts
	a.modes, a.kts, kts.Values = modes, &kts, slices.Clone(kts.Values)
	for i, kt := range kts.Values {
		kts.Values[i] = a.toModes(kt.RowRange(0, A.Rows))
	}
	return mat.NewDiagDense(len(rates), rates)
}

func (a *adjoint) toModes(c dense.Mat) dense.Mat {
	if a.modes.Empty() {
		return c
	}
	return dense.TMul(a.modes, c)
}

// coordinates returns those of dual vectors in the projected equation.
func (a *adjoint) coordinates(w dense.Mat) dense.Mat { return a.toModes(a.frame.Coordinates(w)) }

// projectReference sets pull. The feedforward term depends on the reference only
// through its product with the states that the inputs reach, and the frame holds those.
func (a *adjoint) projectReference(ctx context.Context) (err error) {
	wide := a.Result.Equation().Wide
	if wide == nil || a.targets.reference == nil {
		return nil
	}
	coordinates := a.coordinates
	if a.projected == nil {
		coordinates = func(w dense.Mat) dense.Mat { return w }
	}
	a.pull, err = a.targets.pull(ctx, wide, coordinates)
	return err
}

// start returns g and c at the horizon.
func (a *adjoint) start(ctx context.Context) (g dense.Mat, c float64, err error) {
	op := a.Result.Equation().Op
	w, c := a.end.w, a.end.c
	if a.projected != nil {
		return a.coordinates(w), c, nil
	}
	g, err = op.SolveET(ctx, w)
	return g, c, err
}

// at returns the equation with the time toGo left. Its v is R f, and its y is f.
func (a *adjoint) at(ctx context.Context, toGo float64) (*radau.Instant, error) {
	eq, kt := a.projected, a.kts.At(toGo)
	if eq == nil {
		var err error
		if eq, err = a.Result.EquationAt(ctx, toGo); err != nil {
			return nil, err
		}
		if a.frame != nil {
			kt = a.frame.Dual(kt)
		}
	}
	kt = kt.RowRange(0, eq.Op.Dim()) // g does not depend on passive states
	r := a.targets.at(eq, togo.Time(toGo, a.horizon))
	weighted := dense.Mul(eq.W.D, r)
	source, offset := dense.Mul(eq.W.L, weighted), dense.TMul(eq.D, weighted)
	if a.pull != nil {
		both := a.pull.At(togo.Time(toGo, a.horizon))
		source, offset = both.RowRange(0, source.Rows), both.RowRange(source.Rows, both.Rows)
	}
	kt.Scale(-1)
	return &radau.Instant{
		Op: eq.Op, In: kt, Gain: dense.Eye(kt.Cols).Scaled(-1),
		Offset: offset, Source: source,
		Observe: func(g dense.Mat) dense.Mat { return dense.TMul(eq.B, g) },
		Measure: func(_, v dense.Mat) (dense.Mat, float64) {
			f := dense.Mul(eq.Rinv, v)
			return f, dense.Dot(r, weighted) - dense.Dot(f, v)
		},
	}, nil
}

// linear returns Eᵀg in the coordinates of the samples.
func (a *adjoint) linear(node radau.Node) dense.Mat {
	w := node.Instant.Op.ET(node.X)
	switch {
	case !a.modes.Empty():
		return dense.Mul(a.modes, w)
	case a.projected == nil && a.frame != nil:
		return a.frame.Coordinates(w)
	}
	return w
}
