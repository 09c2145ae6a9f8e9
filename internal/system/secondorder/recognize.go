package secondorder

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Recognize returns the structure behind E ẋ = A x + Jᵀp, J x = 0, or nil if there
// is none or ctx is done. It reuses the ordering of like, which may be nil.
func Recognize(ctx context.Context, a, e, j *csr.Matrix, like *stored.Family) *System {
	r := reading{Layout: Layout{states: a.Rows}, a: a, e: e}
	if !r.kinematics(a, e) || !r.sortRows() {
		return nil
	}
	r.cut()
	// Of a positive definite matrix, no order of the rows has a larger diagonal.
	for _, guide := range []*csr.Matrix{nil, r.m, r.k} {
		tried := r
		if guide != nil {
			order, _ := ordering.Match(ctx, guide)
			if order == nil {
				continue
			}
			rows := make([]int, len(order))
			for k, i := range order {
				rows[k] = int(i)
			}
			tried.keep(rows, csr.UpTo(len(rows)))
		}
		if tried.separateMultipliers() && tried.separateSupports() && tried.symmetrize() {
			return tried.system(ctx, j, like)
		}
	}
	return nil
}

// reading is a recognition in progress.
type reading struct {
	Layout
	a, e *csr.Matrix
	// The blocks of the dynamic rows, which are not scaled yet.
	m, d, k, lead *csr.Matrix
	inner         bool
}

// sortRows tells the dynamic rows from the constraints, which are the last rows
// that hold nothing but positions.
func (r *reading) sortRows() bool {
	paired, isPosition := marks(r.states, r.position, r.velocity), marks(r.states, r.position)
	r.multipliers = where(r.states, func(j int) bool { return !paired[j] })
	if slices.ContainsFunc(r.e.Index, func(j int32) bool { return !paired[j] }) {
		return false
	}
	r.constraints = where(r.states, func(i int) bool {
		index, _ := r.a.Row(i)
		return count(r.e, i) == 0 && !slices.ContainsFunc(index, func(j int32) bool { return !isPosition[j] })
	})
	if len(r.constraints) < len(r.multipliers) {
		return false
	}
	r.constraints = r.constraints[len(r.constraints)-len(r.multipliers):]
	taken := marks(r.states, r.kinematic, r.constraints)
	r.dynamic = where(r.states, func(i int) bool { return !taken[i] })
	return true
}

// cut cuts out the blocks.
func (r *reading) cut() {
	perSpeed := func(sign float64, m *csr.Matrix) *csr.Matrix {
		for p, j := range m.Index {
			m.Value[p] *= sign / r.speed[j]
		}
		return m
	}
	parallel.Do(func() {
		r.m, r.k = perSpeed(1, r.e.Select(r.dynamic, r.velocity)), r.a.Select(r.dynamic, r.position)
		for p, v := range r.k.Value {
			r.k.Value[p] = -v
		}
	}, func() {
		r.d, r.lead = perSpeed(-1, r.a.Select(r.dynamic, r.velocity)), r.e.Select(r.dynamic, r.position)
		if r.lead.NNZ() > 0 {
			r.d = csr.Add(1, r.d, 1, r.lead)
		}
	})
}

// keep keeps the listed dynamic rows and unknowns, in that order.
func (r *reading) keep(rows, unknowns []int) {
	r.dynamic = pick(r.dynamic, rows)
	r.position, r.velocity, r.speed = pick(r.position, unknowns), pick(r.velocity, unknowns), pick(r.speed, unknowns)
	for _, m := range []**csr.Matrix{&r.m, &r.d, &r.k, &r.lead} {
		*m = (*m).Select(rows, unknowns)
	}
}

// system checks what is left to check, and completes the structure.
func (r *reading) system(ctx context.Context, j *csr.Matrix, like *stored.Family) *System {
	scaled := func(m *csr.Matrix) *csr.Matrix {
		if !slices.ContainsFunc(r.scale, func(v float64) bool { return v != 1 }) {
			return m
		}
		return mapped(m, func(i, _ int, v float64) float64 { return r.scale[i] * v })
	}
	n := r.e.Select(r.kinematic, r.position)
	if r.n, r.l = stored.NewOperator(n), stored.NewOperator(scaled(r.lead)); n.NNZ() == n.Rows && !slices.Contains(n.Diagonal(), 0) {
		r.diagonal = n.Diagonal()
	} else if f, err := stored.Invert(ctx, n); err == nil {
		r.nFactors = f
	} else {
		return nil
	}
	s, semidefinite := &System{Layout: r.Layout, M: SymmetricPart(scaled(r.m)), inner: r.inner}, false
	parallel.Do(func() { s.Singular, semidefinite = judgeMass(ctx, s.M) }, func() {
		s.K, s.Stiffness = splitStiffness(scaled(r.k), r.k, r.scale)
		s.splitDamping(scaled(r.d))
	})
	if !semidefinite || !r.constrain(ctx, s, j) || ctx.Err() != nil {
		return nil
	}
	s.family = stored.NewFamily(s.bordered(s.K, true), s.bordered(s.M, false))
	s.family.Inherit(like)
	return s
}

// judgeMass tests m. A singular one that was printed with few digits has slightly
// negative eigenvalues.
func judgeMass(ctx context.Context, m *csr.Matrix) (singular, semidefinite bool) {
	const printed = 1e-7
	if stored.PlainlyDefinite(ctx, m) {
		return false, true
	}
	unit := csr.Identity(m.Rows)
	for i, v := range m.Diagonal() {
		if v != 0 {
			unit.Value[i] = v
		}
	}
	family := stored.NewFamily(m, unit)
	definite := func(shift float64) bool {
		f, err := family.Factor(ctx, 1, complex(shift, 0))
		return err == nil && f.Definite() > 0
	}
	singular = !definite(-1e-12)
	return singular, !singular || definite(printed)
}
