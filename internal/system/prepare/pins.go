package prepare

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Pins are the unknowns that have no dynamics of their own, since a penalty in A
// makes them faster than anything else by far, or their rows of E are zero.
type Pins struct {
	// Unknowns rise. ZeroRows of them have zero rows, or columns, of E.
	Unknowns []int
	ZeroRows int
	// Rate is the least |aᵢᵢ/eᵢᵢ| among them, which may be infinite.
	Rate float64
	// constrained says that the other equations include algebraic ones.
	constrained bool
	// accuracy is needed of the inverse of their block of A, and is infinite if its
	// diagonal does.
	accuracy float64
}

// A penalty is removed if its rate exceeds all others by one of these factors.
// What that neglects is smaller than the reciprocal by the stiffness of the rest.
const (
	// Condensing it is right to second order, but in a constrained system only to first.
	plainGap       = 1e5
	constrainedGap = 1e8
	// With a diagonal E, the dense solver keeps fast and slow states apart, and
	// solves a system up to smallOrder as it stands.
	lumpedGap  = 1e12
	smallOrder = 150
)

// FindPins looks for pinned unknowns in E ẋ = A x + Jᵀp, J x = 0. Its tests do not
// depend on the units. It serves K and M as well.
func FindPins(ctx context.Context, a, e, j *csr.Matrix) Pins {
	zeroRows, zeroCols := e.EmptyLines()
	if len(zeroCols) > len(zeroRows) { // the transposed system has the same pins
		a, e, zeroRows, zeroCols = a.T(), e.T(), zeroCols, zeroRows
	}
	s := search{a: a, e: e, aDiagonal: a.Diagonal(), eDiagonal: e.Diagonal(), rate: make([]float64, a.Rows)}
	s.constrained = j.Rows+len(zeroCols) > 0
	for i, d := range s.eDiagonal {
		if d != 0 {
			s.rate[i] = math.Abs(s.aDiagonal[i] / d)
		} else if _, zero := slices.BinarySearch(zeroRows, i); !zero {
			return Pins{} // the equations are not in the order of the unknowns
		}
	}
	var zeroed []int
	if len(zeroRows) > len(zeroCols) {
		zeroed = slices.DeleteFunc(slices.Clone(zeroRows), func(i int) bool {
			_, algebraic := slices.BinarySearch(zeroCols, i)
			return s.aDiagonal[i] == 0 || algebraic && a.Start[i+1] > a.Start[i]+1 && !s.dominates(i)
		})
		if !s.nearlyDiagonal(zeroed) {
			return Pins{}
		}
		s.constrained = j.Rows > 0 || len(zeroRows) > len(zeroed)
	}
	pins := s.penalised(ctx)
	pins.Unknowns, pins.ZeroRows, pins.constrained = slices.Sorted(slices.Values(append(pins.Unknowns, zeroed...))), len(zeroed), s.constrained
	if len(pins.Unknowns) == a.Rows || s.constrained && slices.ContainsFunc(zeroed, func(i int) bool { return !s.dominates(i) }) {
		return Pins{}
	}
	return pins
}

type search struct {
	a, e                 *csr.Matrix
	aDiagonal, eDiagonal []float64
	// rate is |aᵢᵢ/eᵢᵢ|, and zero for an algebraic equation.
	rate        []float64
	constrained bool
}

// penalised returns the largest set that lies beyond a gap in the rates and looks
// like a penalty.
func (s *search) penalised(ctx context.Context) Pins {
	top := slices.Max(s.rate)
	if slices.ContainsFunc(s.rate, func(r float64) bool { return r > 0 && r*plainGap <= top }) {
		rates := slices.Sorted(slices.Values(s.rate))
		for k, cut := range rates[1:] {
			if below := rates[k]; below > 0 && cut >= plainGap*below {
				fast := slices.DeleteFunc(csr.UpTo(len(rates)), func(i int) bool { return s.rate[i] < cut })
				if accuracy := s.penalty(ctx, fast, cut); accuracy > 0 {
					return Pins{Unknowns: fast, Rate: cut, accuracy: accuracy}
				}
			}
		}
	}
	return Pins{Rate: math.Inf(1), accuracy: math.Inf(1)}
}

// penalty judges the unknowns whose rates are at least cut. It returns
// Pins.accuracy, or 0 if they are no penalty.
func (s *search) penalty(ctx context.Context, fast []int, cut float64) float64 {
	// A penalised unknown is linked to the others as these are among themselves.
	// A part of the plant that is merely fast is not.
	others, linked := 0.0, 0
	for i, rate := range s.rate {
		links := false
		index, value := s.a.Row(i)
		for p, j := range index {
			if s.rate[j] >= cut || s.eDiagonal[i] == 0 || s.eDiagonal[j] == 0 {
				continue
			}
			mutual := math.Sqrt(math.Abs(value[p]/s.eDiagonal[i])) * math.Sqrt(math.Abs(s.a.At(int(j), i)/s.eDiagonal[j]))
			others, links = max(others, mutual), links || mutual > 1e-3*s.rate[j]
		}
		index, _ = s.e.Row(i)
		if rate >= cut && (links || slices.ContainsFunc(index, func(j int32) bool { return s.rate[j] < cut })) {
			linked++
		}
	}
	needed, lumped := plainGap, s.e.NNZ() <= s.e.Rows
	switch small := s.a.Rows <= smallOrder; {
	case 3*linked < len(fast) && small:
		return 0
	case 3*linked < len(fast) || small && lumped:
		needed = lumpedGap
	case s.constrained:
		needed = constrainedGap
	}
	if cut < needed*others {
		return 0
	}
	if s.nearlyDiagonal(fast) {
		return math.Inf(1)
	}
	// Every mode of the block must be fast, as those of a thin conducting layer are not.
	block := s.a.Select(fast, fast)
	block = csr.Add(math.Copysign(1, block.At(0, 0)), block, 0, csr.Zero(len(fast), len(fast)))
	if !block.Symmetric(1/plainGap) || !stored.PlainlyDefinite(ctx, block) {
		return 0
	}
	// The error of the pencil is the square of that of the inverse, over the gap.
	return min(math.Sqrt(1e-13*cut/others), 2)
}

// nearlyDiagonal reports whether A is so among the listed unknowns.
func (s *search) nearlyDiagonal(list []int) bool {
	for _, i := range list {
		index, value := s.a.Row(i)
		for p, j := range index {
			if _, listed := slices.BinarySearch(list, int(j)); !listed || int(j) == i {
				continue
			}
			share := math.Abs(value[p] / s.aDiagonal[i])
			if mirror := s.a.At(int(j), i); mirror != 0 {
				share = math.Sqrt(share * math.Abs(mirror/s.aDiagonal[j]))
			}
			if share*plainGap > 1 {
				return false
			}
		}
	}
	return true
}

// dominates reports whether row i of A is its diagonal entry, or as good as that.
func (s *search) dominates(i int) bool {
	index, value := s.a.Row(i)
	for p, j := range index {
		if int(j) != i && constrainedGap*math.Abs(value[p]) > math.Abs(s.aDiagonal[i]) {
			return false
		}
	}
	return true
}
