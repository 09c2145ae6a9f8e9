package compensator

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Data is a problem as the user gave it: a regulator's, and what the filter needs.
type Data struct {
	// Its Horizon is zero if there is none.
	equation.Data
	G, Qn, Cm, Dm, Rn mat.Matrix
	// Spread·Variance·Spreadᵀ is the covariance of x(0).
	Spread, Variance mat.Matrix
	// Sample is zero for a continuous controller.
	Sample float64
}

// Problem is checked data in working coordinates.
type Problem struct {
	*equation.Equation
	sensor regulator.Sensor
	// White noise of unit intensity enters the system through noise, and the measured
	// outputs through noiseFeed. E x(0) is initial times a standard normal vector.
	noise, noiseFeed, initial dense.Mat
	// rn is the intensity of all the noise in the measured outputs.
	rn              dense.Mat
	horizon, sample float64
}

// NewProblem checks d.
func NewProblem(ctx context.Context, d Data) (*Problem, error) {
	if err := d.checkTimes(); err != nil {
		return nil, err
	}
	d.Width = equation.WideIfFaster
	eq, err := equation.Build(ctx, d.Data)
	if err == nil && d.Horizon == 0 {
		err = eq.CheckHeld()
	}
	if err != nil {
		return nil, err
	}
	n, p := eq.Op.States(), &Problem{Equation: eq, horizon: d.Horizon, sample: d.Sample}
	if d, err = d.withDefaults(n, eq.Inputs()); err != nil {
		return nil, err
	}
	var f check.Faults
	b, cm := f.Dense("B", d.B), f.Dense("Cm", d.Cm).T()
	g, spread := weighted(&f, "G", d.G, "Qn", d.Qn), dense.New(n, 0)
	if !check.Absent(d.Spread) {
		spread = weighted(&f, "L0", d.Spread, "D0", d.Variance)
	}
	if p.rn = dense.Eye(cm.Cols); !check.Absent(d.Rn) {
		p.rn = f.Symmetric("Rn", f.Dense("Rn", d.Rn))
	}
	if p.sensor.D = dense.New(cm.Cols, b.Cols); !check.Absent(d.Dm) {
		p.sensor.D = f.Dense("Dm", d.Dm)
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	return p, p.enter(ctx, d, dense.HCat(b, g), cm, spread)
}

func (d Data) checkTimes() error {
	var err error
	switch {
	case d.Horizon != 0 && !(d.Horizon > 1e-150 && d.Horizon < 1e150):
		err = check.One("Horizon", fmt.Sprintf("is %g but must be positive, between 1e-150 and 1e150", d.Horizon))
	case d.Horizon == 0 && !(check.Absent(d.Cf) && check.Absent(d.Qf) && check.Absent(d.Spread)):
		err = check.One("Horizon", "is needed with a terminal cost or an initial covariance")
	case d.Sample != 0 && d.Horizon > 0:
		_, err = regulator.Samples(d.Horizon, d.Sample)
	case d.Sample != 0:
		err = regulator.CheckSample(d.Sample)
	}
	return err
}

// withDefaults fills in G and the measured outputs, and checks the shapes of the filter's data.
func (d Data) withDefaults(n, m int) (Data, error) {
	var f check.Faults
	if check.Absent(d.G) {
		d.G = d.B
	}
	if check.Absent(d.Cm) {
		if d.Cm = d.C; check.Absent(d.C) {
			d.Cm = csr.Identity(n).Sparse()
		}
		if check.Absent(d.Dm) {
			d.Dm = d.D
		}
	}
	_, g := d.G.Dims()
	p, _ := d.Cm.Dims()
	if f.Shape("G", d.G, n, check.Any) {
		f.Shape("Qn", d.Qn, g, g)
	}
	if f.Shape("Cm", d.Cm, check.Any, n) {
		f.Shape("Dm", d.Dm, p, m)
		f.Shape("Rn", d.Rn, p, p)
	}
	if check.Absent(d.Spread) && !check.Absent(d.Variance) {
		f.Add("D0", "is given without L0")
	} else if !check.Absent(d.Spread) && f.Shape("L0", d.Spread, n, check.Any) {
		_, k := d.Spread.Dims()
		f.Shape("D0", d.Variance, k, k)
	}
	if err := f.Err(); err != nil {
		return d, err
	}
	if p > equation.MaxWidth && n > equation.MaxDense {
		return d, fmt.Errorf("%w: %d outputs of a system of %d states count as measured, and the limit is %d; give the sensors as Cm",
			lorica.ErrTooLarge, p, n, equation.MaxWidth)
	}
	return d, memory.Check(32*float64(n)*float64(g+p), "G with the measured outputs", "use fewer sources of noise and fewer sensors")
}

// weighted returns l times a root of the positive semidefinite weight, which is the
// identity if absent.
func weighted(f *check.Faults, name string, l mat.Matrix, weightName string, weight mat.Matrix) dense.Mat {
	factor := f.Dense(name, l)
	if check.Absent(weight) {
		return factor
	}
	r, definite := root(f.Symmetric(weightName, f.Dense(weightName, weight)))
	if !definite {
		f.Add(weightName, "is not positive semidefinite")
	}
	return dense.Mul(factor, r)
}

// root returns an L with L Lᵀ = m, but for m's negative part, and whether that is no more
// than rounding. Rows of any size keep their digits.
func root(m dense.Mat) (l dense.Mat, semidefinite bool) {
	sizes, inverse := make([]float64, m.Rows), make([]float64, m.Rows)
	for i := range sizes {
		if sizes[i] = math.Sqrt(math.Abs(m.At(i, i))); sizes[i] == 0 {
			sizes[i] = max(math.Sqrt(m.MaxAbs()), 1e-150)
		}
		inverse[i] = 1 / sizes[i]
	}
	m = m.Clone()
	m.ScaleRows(inverse)
	m.ScaleCols(inverse)
	x := lowrank.Truncate(m, lowrank.Tolerance{Rel: 1e-16})
	columns, semidefinite := []dense.Mat{dense.New(m.Rows, 0)}, true
	for j := range x.Rank() {
		if v := x.D.At(j, j); v > 0 {
			columns = append(columns, x.L.ColRange(j, j+1).Scaled(math.Sqrt(v)))
		} else if v < -1e-10 {
			semidefinite = false
		}
	}
	l = dense.HCat(columns...)
	l.ScaleRows(sizes)
	return l, semidefinite
}

// enter takes the filter's data to working coordinates. inputs is [B, G·√Qn].
func (p *Problem) enter(ctx context.Context, d Data, inputs, cm, spread dense.Mat) error {
	m := p.Inputs()
	both, g, feed, err := p.Op.Reduce(ctx, inputs, cm)
	if err != nil {
		return err
	}
	p.noise, p.noiseFeed, p.sensor.G = both.ColRange(m, both.Cols), feed.ColRange(m, both.Cols), g
	p.sensor.D.AddScaled(1, feed.ColRange(0, m))
	for i := range p.rn.Rows { // a penalty lets a little through
		if row := p.noiseFeed.RowRange(i, i+1); dense.Dot(row, row) <= 1e-16*p.rn.At(i, i) {
			row.Zero()
		}
	}
	dense.Gemm(false, true, 1, p.noiseFeed, p.noiseFeed, 1, p.rn)
	if _, definite := dense.Cholesky(p.rn); !definite {
		return check.One("Rn", "is not positive definite: every measured output needs some noise")
	}
	if p.sample > 0 && p.noiseFeed.MaxAbs() > 0 {
		return check.One("G", "reaches a measured algebraic variable at once, and white noise has no samples; measure differential variables, or give another G")
	}
	if err := p.checkFinite(d, inputs.ColRange(m, inputs.Cols)); err != nil {
		return err
	}
	states := p.Op.Transposed()
	if p.initial, err = states.Restrict(ctx, spread); err == nil {
		p.initial = states.ET(p.initial)
	}
	return err
}

// checkFinite refuses white noise that passes into the weighted outputs at once.
func (p *Problem) checkFinite(d Data, g dense.Mat) error {
	direct := p.Op.Direct(g)
	if direct.Empty() {
		return nil
	}
	var f check.Faults
	through := func(name string, m mat.Matrix, x, terms dense.Mat) (dense.Mat, dense.Mat) {
		if check.Absent(m) {
			return x, terms
		}
		a := f.Sparse(name, m)
		y := dense.New(a.Rows, x.Cols)
		a.Mul(y, x)
		return y, stored.AbsMul(a, terms)
	}
	y, terms := through("C", d.C, direct, direct)
	y, terms = through("Q", d.Q, y, terms)
	if y.MaxAbs() > 1e-10*terms.MaxAbs() {
		f.Add("G", "reaches a weighted algebraic variable at once, so white noise makes the cost infinite; weigh differential variables, or give another G")
	}
	return f.Err()
}
