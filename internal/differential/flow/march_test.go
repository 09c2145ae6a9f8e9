package flow

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
)

const (
	marchOrder   = 100
	marchHorizon = 7
	marchTol     = 1e-8
)

// symmetricCase is an equation in the eigenvectors of its A, which a test may change.
type symmetricCase struct {
	poles              []float64
	b, c, cross, start dense.Mat
	r                  dense.Mat
}

func newSymmetricCase(seed uint64, fastest float64) *symmetricCase {
	rng, k := tk.Rand(seed), marchOrder
	s := &symmetricCase{
		b: dense.From(tk.Normal(rng, k, 3)).Scaled(0.1), c: dense.From(tk.Normal(rng, 2, k)).Scaled(0.1),
		r: dense.From(tk.Definite(rng, 3)), cross: dense.New(2, 3), start: dense.New(k, 1),
	}
	for i := range k {
		s.poles = append(s.poles, -0.01*math.Pow(100*fastest, float64(i)/float64(k-1)))
	}
	return s
}

var turn, _ = dense.QR(dense.From(tk.Normal(tk.Rand(9), marchOrder, marchOrder)))

func (s *symmetricCase) small() *equation.Small { return s.turned(turn) }

// solution is that of small, from the ladder on the diagonal equation.
func (s *symmetricCase) solution(t *testing.T, plan course.Plan) outcome {
	t.Helper()
	o := collect(t, mustFlow(t, false, s.turned(dense.Eye(marchOrder)), plan).Run)
	for i, y := range o.ys {
		if o.ys[i] = dense.Congruence(turn, dense.View(y)).Dense(); o.kts[i] != nil {
			o.kts[i] = dense.Mul(turn, dense.View(o.kts[i])).Dense()
		}
	}
	return o
}

// turned returns the equation in the coordinates q x. cross is the D of y = C x + D u.
func (s *symmetricCase) turned(q dense.Mat) *equation.Small {
	c, l, r := dense.MulT(q, s.c), dense.Mul(q, s.start), sum(s.r, dense.TMul(s.cross, s.cross))
	lu, _ := dense.FactorLU(r)
	return &equation.Small{
		A: dense.Congruence(q, dense.Diag(s.poles)), W: dense.Congruence(c, dense.Eye(c.Cols)), Start: dense.Congruence(l, dense.Eye(l.Cols)),
		B: dense.Mul(q, s.b), S: dense.Mul(c, s.cross), R: r, Rinv: lu.Inverse(),
	}
}

func evenPlan(steps int) course.Plan {
	plan := course.Plan{Horizon: marchHorizon, Tol: marchTol}
	for i := range steps + 1 {
		plan.Times = append(plan.Times, marchHorizon*float64(i)/float64(steps))
	}
	return plan
}

// outcome is what a run has emitted. marched counts the points that came without Y.
type outcome struct {
	ys, kts []*mat.Dense
	marched int
}

func collect(t *testing.T, run func(context.Context, func(course.Point) error) error) (o outcome) {
	t.Helper()
	if err := run(t.Context(), func(p course.Point) error {
		if o.ys, o.kts = append(o.ys, p.Y.Dense()), append(o.kts, p.Kt.Dense()); p.Y.Empty() {
			o.marched++
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return o
}

func mustFlow(t *testing.T, quick bool, s *equation.Small, plan course.Plan) *Flow {
	t.Helper()
	f, err := New(s, plan)
	if quick {
		f, err = NewQuick(s, plan, Spectrum{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestPadePolesGiveTheExponential(t *testing.T) {
	for pairs := 1; pairs <= maxPairs; pairs++ {
		// At this distance the approximant's own error is below rounding.
		z, product := cmplx.Rect([]float64{0, 1e-3, 0.1, 0.7, 1.5, 3, 4}[pairs], 2), complex(1, 0)
		for _, p := range padePoles()[pairs] {
			product *= (p + z) / (p - z) * (cmplx.Conj(p) + z) / (cmplx.Conj(p) - z)
		}
		if miss := cmplx.Abs(product/cmplx.Exp(z) - 1); len(padePoles()[pairs]) != pairs || !(miss < 2e-14) {
			t.Errorf("%d pairs are off by %.1e", pairs, miss)
		}
	}
}

func TestAMarchAgreesWithThePlainFlow(t *testing.T) {
	c := newSymmetricCase(1, 10)
	c.cross, c.start = dense.From(tk.Normal(tk.Rand(2), 2, 3)), dense.From(tk.Normal(tk.Rand(3), marchOrder, 2)).Scaled(0.1)
	s := c.small()
	f := mustFlow(t, true, s, evenPlan(5))
	got := collect(t, f.Run)
	problem := tk.Riccati{System: tk.System{A: s.A.Dense(), B: s.B.Dense(), C: tk.Eye(marchOrder)}, Q: s.W.Dense(), R: s.R.Dense(), S: s.S.Dense()}
	want, _ := problem.Flow(s.Start.Dense(), marchHorizon, 5)
	if miss := tk.SeriesErr(got.ys, want); !(miss < 1e-11) || f.ladder != nil {
		t.Errorf("Y is off by %.1e; the ladder was used: %t", miss, f.ladder != nil)
	}
}

func TestAMarchIsRightOrLeavesItToTheLadder(t *testing.T) {
	for name, c := range map[string]struct {
		change  func(*symmetricCase)
		marches bool
	}{
		"plain":            {func(*symmetricCase) {}, true},
		"a zero pole":      {func(s *symmetricCase) { s.poles[0] = 0 }, true},
		"repeated poles":   {func(s *symmetricCase) { copy(s.poles, s.poles[50:]) }, true},
		"unstable":         {func(s *symmetricCase) { s.poles[0], s.poles[1] = 1, 0.3 }, true},
		"feedthrough":      {func(s *symmetricCase) { s.cross.Set(0, 1, 2) }, true},
		"an initial value": {func(s *symmetricCase) { s.start = s.c.T().Scaled(10) }, true},
		"only that":        {func(s *symmetricCase) { s.start = s.c.T(); s.c.Zero() }, true},
		"an idle input":    {func(s *symmetricCase) { s.r = dense.Eye(3); s.b.ColRange(0, 1).Zero() }, true},
		"inputs in units": {func(s *symmetricCase) {
			s.r = dense.Diag([]float64{1e12, 1, 1e-12})
			s.b.ScaleCols([]float64{1e6, 1, 1e-6})
		}, true},
		"a weak output":     {func(s *symmetricCase) { s.c.RowRange(0, 1).Scale(1e-5) }, true},
		"cheap":             {func(s *symmetricCase) { s.r.Scale(1e-4) }, true},
		"very cheap":        {func(s *symmetricCase) { s.r.Scale(1e-8) }, false},
		"a large start":     {func(s *symmetricCase) { s.start = s.c.T().Scaled(1e3) }, false},
		"a growing seed":    {func(s *symmetricCase) { s.poles[0] = 3; s.c.ColRange(0, 1).Scale(1e-3); s.b.RowRange(0, 1).Scale(1e-3) }, false},
		"a ringing loop":    {ringing, false},
		"no inputs":         {func(s *symmetricCase) { s.b, s.r, s.cross = dense.New(marchOrder, 0), dense.New(0, 0), dense.New(2, 0) }, true},
		"growth, no inputs": {func(s *symmetricCase) { s.poles[0] = 5; s.b.Zero() }, true},
	} {
		for _, steps := range []int{1, 20} {
			sc := newSymmetricCase(uint64(steps), 1e4)
			c.change(sc)
			s, plan := sc.small(), evenPlan(steps)
			f := mustFlow(t, true, s, plan)
			f.march.stepPrice *= 8 // as at twice the order
			got, gains, want := collect(t, f.Run), collect(t, f.RunGains), sc.solution(t, plan)
			// Rounding the data moves the answer of an ill-conditioned case, for the ladder too.
			ladder := collect(t, mustFlow(t, false, s, plan).Run)
			miss, rounding := tk.SeriesErr(got.ys, want.ys), tk.SeriesErr(ladder.ys, want.ys)
			if s.B.MaxAbs() > 0 {
				miss = max(miss, tk.SeriesErr(got.kts, want.kts), tk.SeriesErr(gains.kts, want.kts))
				rounding = max(rounding, tk.SeriesErr(ladder.kts, want.kts))
			}
			if !(miss < max(marchTol/100, 3*rounding)) || c.marches && gains.marched != steps+1 {
				t.Errorf("%s, %d steps: off by %.1e, and %d points were marched", name, steps, miss, gains.marched)
			}
		}
	}
}

// ringing leaves one input and one output, with many lags between them, under cheap
// control. The closed loop then has poles near the imaginary axis.
func ringing(s *symmetricCase) {
	s.b.Zero()
	s.c.Zero()
	s.r = dense.Eye(3).Scaled(1e-6)
	for i, residue := range []float64{1, -4, 6, -4, 1} {
		s.poles[i] = -float64(i + 1)
		s.b.Set(i, 0, 1)
		s.c.Set(0, i, residue)
	}
}

func TestOnlySymmetricDefiniteEquationsOfLowRankMarch(t *testing.T) {
	for name, change := range map[string]func(*equation.Small){
		"nonsymmetric":       func(s *equation.Small) { s.A.Set(0, 1, math.Nextafter(s.A.At(0, 1), 0)) },
		"an indefinite W":    func(s *equation.Small) { s.W.Scale(-1) },
		"an indefinite R":    func(s *equation.Small) { s.R.Scale(-1); s.Rinv.Scale(-1) },
		"an indefinite Y(0)": func(s *equation.Small) { s.Start.Set(0, 1, 1); s.Start.Set(1, 0, 1) },
		"a full W":           func(s *equation.Small) { s.W.AddDiag(1e-9) },
		"too stiff":          func(s *equation.Small) { s.A.Scale(1e8) },
	} {
		s := newSymmetricCase(1, 1e3).small()
		if change(s); mustFlow(t, true, s, evenPlan(4)).Quick() {
			t.Errorf("%s: it marches", name)
		}
	}
}

func TestAMarchServesProbesSamplesAndUnevenTimes(t *testing.T) {
	s := newSymmetricCase(4, 1e3).small()
	for _, times := range [][]float64{nil, {0, 1e-5, 0.3, 0.31, marchHorizon}, evenPlan(11).Times} {
		plan := course.Plan{Horizon: marchHorizon, Tol: marchTol, Times: times}
		f, ladder := mustFlow(t, true, s, plan), mustFlow(t, false, s, evenPlan(1))
		points, err := f.Probe(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		last := points[len(points)-1]
		keep := func(p course.Point) error { points = append(points, p); return nil }
		if times == nil {
			err = f.Resolve(t.Context(), Resolution{Degree: 5, Tol: 1e-3, Measure: func(p course.Point) dense.Mat { return p.Y }}, keep)
		} else {
			err = f.Run(t.Context(), keep)
		}
		if err != nil || last.T != marchHorizon || f.ladder != nil {
			t.Fatalf("the probe ends at %g; the ladder was used: %t (%v)", last.T, f.ladder != nil, err)
		}
		for i := 0; i < len(points); i += 1 + len(points)/8 {
			want, _ := ladder.At(t.Context(), points[i].T)
			if miss := max(dense.Sub(points[i].Y, want.Y).Norm()/last.Y.Norm(), dense.Sub(points[i].Kt, want.Kt).Norm()/last.Kt.Norm()); !(miss < 1e-11) {
				t.Errorf("at %g it is off by %.1e", points[i].T, miss)
			}
		}
	}
}

func TestAMarchStopsWithItsContext(t *testing.T) {
	f := mustFlow(t, true, newSymmetricCase(1, 1e3).small(), evenPlan(10))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := f.RunGains(ctx, func(course.Point) error { cancel(); return nil }); !errors.Is(err, context.Canceled) || f.ladder != nil {
		t.Errorf("got %v; the ladder was used: %t", err, f.ladder != nil)
	}
}
