package secondorder

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// smallSize is the length of q up to which a system is taken for a textbook plant,
// and not for a finite-element model.
const smallSize = 40

// support is an unknown that a Dirichlet condition holds at zero.
type support struct {
	// row is its dynamic row, and reach the share of a force there that passes on to
	// its neighbours.
	row   int
	reach float64
}

// separateMultipliers takes out the unknowns of M = [M 0; 0 0], K = [K Gᵀ; G 0]
// that are multipliers.
func (r *reading) separateMultipliers() bool {
	inner := where(r.m.Rows, func(i int) bool { return count(r.m, i) == 0 && r.k.At(i, i) == 0 && r.d.At(i, i) == 0 })
	if len(inner) == 0 {
		return true
	}
	r.inner, r.constraints = true, slices.Concat(r.constraints, pick(r.dynamic, inner))
	r.multipliers = slices.Concat(r.multipliers, pick(r.position, inner), pick(r.velocity, inner))
	coupling := r.k.Select(inner, inner).NNZ() + r.d.Select(inner, inner).NNZ() + r.m.Select(csr.UpTo(r.m.Rows), inner).NNZ()
	return coupling == 0 && r.remove(inner)
}

// separateSupports takes out the unknowns whose rows of M and K were replaced but
// whose columns were not, and those with a penalty in both. Other conventions leave
// a structure like any other.
func (r *reading) separateSupports() bool {
	if r.m.Rows <= smallSize {
		return true
	}
	mass, stiffness := roots(r.m), roots(r.k)
	found := where(r.m.Rows, func(i int) bool {
		replaced := count(r.k, i) == 1 && count(r.m, i) <= 1 && count(r.d, i) <= 1
		return stiffness[i] > 0 && (replaced || penalised(r.k, stiffness, i) && (penalised(r.m, mass, i) || count(r.m, i) == 1 && mass[i] == stiffness[i]))
	})
	if len(found) == 0 || 2*len(found) > r.m.Rows {
		return true
	}
	all := csr.UpTo(r.m.Rows)
	stiff, heavy := r.k.Select(all, found).T(), r.m.Select(all, found).T()
	var held []int
	for k, i := range found {
		// An oscillator that only pulls at the structure is a model of a disturbance.
		if count(stiff, k) > 1 && (count(heavy, k) != 1 || count(r.k, i) > 1 || mass[i] == stiffness[i]) {
			index, value := stiff.Row(k)
			s := support{row: r.dynamic[i]}
			for p, j := range index {
				if int(j) != i {
					s.reach = max(s.reach, math.Abs(value[p]/r.k.At(i, i)))
				}
			}
			r.supports, held = append(r.supports, s), append(held, i)
		}
	}
	return len(held) == 0 || r.remove(held)
}

// penalised reports whether the diagonal entry of row i dwarfs its couplings, of
// which there is at least one. root holds the roots of the diagonal.
func penalised(m *csr.Matrix, root []float64, i int) bool {
	const negligible = 1e-6
	index, value := m.Row(i)
	for p, j := range index {
		if int(j) != i && math.Sqrt(math.Abs(value[p]*m.At(int(j), i))) > negligible*root[i]*root[j] {
			return false
		}
	}
	return len(index) > 1
}

// remove takes out unknowns, with their equations. It needs plain kinematic rows.
func (r *reading) remove(unknowns []int) bool {
	if r.lead.NNZ() > 0 || slices.ContainsFunc(r.kinematic, func(i int) bool { return count(r.e, i) > 1 }) {
		return false
	}
	gone, removed := marks(r.states, pick(r.position, unknowns)), marks(r.m.Rows, unknowns)
	r.kinematic = slices.DeleteFunc(slices.Clone(r.kinematic), func(i int) bool { return gone[r.e.Index[r.e.Start[i]]] })
	free := where(r.m.Rows, func(i int) bool { return !removed[i] })
	r.keep(free, free)
	return len(free) > 0
}

// Supports returns how many unknowns of M and K a Dirichlet condition holds, which
// the structure leaves out.
func (l *Layout) Supports() int { return len(l.supports) }

// Shakes reports whether the inputs b move such an unknown. The structure then does
// not stand for the system.
func (l *Layout) Shakes(b dense.Mat) bool {
	if len(l.supports) == 0 {
		return false
	}
	free := b.Gather(l.dynamic).ColNorms()
	return slices.ContainsFunc(l.supports, func(s support) bool {
		return b.Cols > 0 && !slices.EqualFunc(b.Row(s.row), free, func(v, free float64) bool { return s.reach*math.Abs(v) <= 1e-12*free })
	})
}
