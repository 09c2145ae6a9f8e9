package krylov

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

const (
	// Real poles on this lattice, reused in rounds, need about the same basis as
	// distinct ones, and far fewer factorisations.
	spacing = operator.PoleSpacing
	// complexReach is the distance up to which a factorised complex pole serves
	// a point. A real one adds half as many columns, so it reaches to the root of that.
	complexReach = 0.52
	realReach    = 0.72
	// reduction is what one round tries to gain.
	reduction = 0.05
	// apart keeps the poles of one round apart: a point that they damp below it
	// gets no pole of its own.
	apart = 0.1
	// faint is the squared residual, relative to the round's threshold, below
	// which a direction is left out.
	faint = 0.1
)

// Poles returns the next round: poles, and directions at each, that serve the
// points with the largest residuals. It leaves alone what is below goal, prefers
// poles that are factorised already, and adds at most about width columns. It
// returns none only if the level is zero.
func (s *Survey) Poles(goal float64, width int) []Pole {
	threshold := min(max(s.Level*reduction, goal), s.Level/2)
	damping := make([]float64, len(s.points)) // what the chosen poles leave of each residual
	for i := range damping {
		damping[i] = 1
	}
	var poles []Pole
	for width > 0 {
		worst, level := -1, threshold
		for i, p := range s.points {
			if l := p.residual.Norm() * damping[i]; l > level && damping[i] > apart {
				worst, level = i, l
			}
		}
		if worst < 0 {
			break
		}
		pole := s.poleFor(s.points[worst].z)
		if slices.ContainsFunc(poles, func(p Pole) bool { return p.S == pole }) {
			damping[worst] = 0
			continue
		}
		d := s.directions(pole, worst, threshold)
		poles, width = append(poles, Pole{pole, d}), width-d.Cols
		if imag(pole) != 0 {
			width -= d.Cols
		}
		for i, p := range s.points {
			if damping[i] *= distance(p.z, pole); imag(pole) != 0 {
				damping[i] *= distance(p.z, cmplx.Conj(pole))
			}
		}
	}
	return poles
}

// poleFor returns the cheapest pole that serves z.
func (s *Survey) poleFor(z complex128) complex128 {
	op := s.basis.op
	onLattice := complex(math.Pow(spacing, math.Round(math.Log(cmplx.Abs(z))/math.Log(spacing))), 0)
	if distance(z, onLattice) <= realReach || op.Traits().RealOnly {
		return onLattice
	}
	best, nearest := z, complexReach
	for _, shift := range op.Kept() {
		if d := distance(z, -shift); real(shift) < 0 && d < nearest {
			best, nearest = -shift, d
		}
	}
	return best
}

// directions returns the directions of W in which the residual near pole, or at
// the point that asked for it, is above the threshold.
func (s *Survey) directions(pole complex128, asking int, threshold float64) dense.Mat {
	near := []dense.Mat{s.points[asking].residual}
	for i, p := range s.points {
		if i != asking && distance(p.z, pole) <= complexReach {
			near = append(near, p.residual)
		}
	}
	all := dense.HCat(near...)
	all.Scale(1 / threshold)
	values, vectors, ok := dense.SymEig(dense.MulT(all, all))
	if !ok {
		return dense.Eye(all.Rows)
	}
	first := len(values) - 1
	for first > 0 && values[first-1] > faint {
		first--
	}
	return vectors.ColRange(first, len(values))
}
