package equation

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Passive is a block of states that no input reaches, beside those of a Small.
// They feed nothing back, so their rows Z of the solution obey a linear equation,
//
//	Z′ = W + Coupling·Y + AᵀZ + Z A₁ − Kₚᵀ R K(Y),  Kₚᵀ = (Z B + S) R⁻¹,
//
// in which A₁, B, R and Y are the Small's. The gain is [K(Y) Kₚ], with one Kₚ for
// each block. The solution's diagonal block for these states is never needed.
type Passive struct {
	// A is p×p, and S has p rows. The others are p×k, and Start is Z(0).
	A, Coupling, W, S, Start dense.Mat
}

// WithoutCross returns the Coupling and W of the same block written with S = 0.
func (p Passive) WithoutCross(s *Small) (coupling, w dense.Mat) {
	if s.S.Empty() {
		return p.Coupling, p.W
	}
	gain := dense.Mul(p.S, s.Rinv)
	return dense.Sub(p.Coupling, dense.MulT(gain, s.B)), dense.Sub(p.W, dense.MulT(gain, s.S))
}

// Blocks returns the diagonal blocks of A, outside which it is zero. Small ones are merged.
func (p Passive) Blocks() (blocks []dense.Mat) {
	const least = 24
	for i, lo, hi := 0, 0, 0; i < p.A.Rows; i++ {
		for j := p.A.Rows - 1; j > max(hi, i); j-- {
			if p.A.At(i, j) != 0 || p.A.At(j, i) != 0 {
				hi = j
			}
		}
		if hi <= i && i+1-lo >= least || i == p.A.Rows-1 {
			blocks, lo = append(blocks, p.A.Slice(lo, i+1, lo, i+1)), i+1
		}
	}
	return blocks
}

// Order returns the number of coordinates of the gain.
func (s *Small) Order() int {
	order := s.A.Rows
	for _, p := range s.Passive {
		order += p.A.Rows
	}
	return order
}

// Effort returns the order of the equation without passive blocks whose flow takes as long.
func (s *Small) Effort() int {
	k := float64(s.A.Rows)
	work := k * k * k
	for _, p := range s.Passive {
		for _, block := range p.Blocks() {
			work += PassiveWork(s.A.Rows, block.Rows)
		}
	}
	return int(math.Round(math.Cbrt(work)))
}

// PassiveWork returns what a block of order p adds to the work of a flow of order k,
// which is k³ without it.
func PassiveWork(k, p int) float64 { return float64(p) * float64(p+2*k) * float64(p+2*k) / 6 }

// WholeGain returns the transposed gain, for y that has each Z below Y.
func (s *Small) WholeGain(y dense.Mat) dense.Mat {
	if len(s.Passive) == 0 {
		return s.Gain(y)
	}
	crosses := []dense.Mat{s.S}
	for _, p := range s.Passive {
		crosses = append(crosses, p.S)
	}
	return (&Small{B: s.B, S: dense.VCat(crosses...), Rinv: s.Rinv}).Gain(y)
}
