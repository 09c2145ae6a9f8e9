package multifrontal

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

// A diagonal entry this much smaller than the rest of its row counts as zero.
const negligible = 1e-10

// weakRows marks the rows whose diagonal entry is no use as a pivot.
func weakRows(m *csr.Matrix) []bool {
	weak := make([]bool, m.Rows)
	for i := range weak {
		diagonal, sum := 0.0, 0.0
		index, value := m.Row(i)
		for p, j := range index {
			sum += math.Abs(value[p])
			if int(j) == i {
				diagonal = math.Abs(value[p])
			}
		}
		weak[i] = diagonal <= negligible*sum
	}
	return weak
}

// typical returns the magnitudes of A + pE for a shift that balances the terms.
func typical(a, e *csr.Matrix) *csr.Matrix {
	weight := func(m *csr.Matrix) float64 {
		logs, count := 0.0, 0
		for _, v := range m.Value {
			if v != 0 {
				logs += math.Log(math.Abs(v))
				count++
			}
		}
		return math.Exp(-logs / float64(max(count, 1)))
	}
	return csr.Add(weight(a), a.Abs(), weight(e), e.Abs())
}

// matchRows returns an order of the rows that fills the diagonal, if the
// equations seem not to be listed in the order of their unknowns, and else nil.
// The sign is that most entries in the rows with a weak diagonal have no mirror
// image, as they would in a saddle-point matrix.
func matchRows(ctx context.Context, magnitude *csr.Matrix, weak []bool) ([]int32, error) {
	entries, mirrored := 0, 0
	for i, isWeak := range weak {
		if !isWeak {
			continue
		}
		index, _ := magnitude.Row(i)
		for _, j := range index {
			entries++
			if magnitude.At(int(j), i) != 0 {
				mirrored++
			}
		}
	}
	if 2*mirrored >= entries {
		return nil, nil
	}
	return ordering.Match(ctx, magnitude)
}

// pairUp gives a mate to each weak vertex that minimum degree would reach before
// its neighbours, when its pivot is still zero. The two then share a front, and
// form a 2×2 pivot there. Other vertices are their own mates.
func pairUp(g *ordering.Graph, magnitude *csr.Matrix, weak []bool) (mate []int32, pairs int) {
	mate = sequence(g.Len())
	diagonal := magnitude.Diagonal()
	for v := range int32(len(mate)) {
		if !weak[v] || mate[v] != v {
			continue
		}
		best, bestGain, earlier := v, 0.0, 0
		index, value := magnitude.Row(int(v))
		for p, u := range index {
			gain := value[p] * magnitude.At(int(u), int(v))
			if u == v || gain == 0 {
				continue
			}
			if !weak[u] {
				gain /= diagonal[u]
				if 4*len(g.Neighbors(u)) < 3*len(g.Neighbors(v)) {
					earlier++
				}
			}
			if mate[u] == u && gain > bestGain {
				best, bestGain = u, gain
			}
		}
		if best != v && earlier < 2 {
			mate[v], mate[best] = best, v
			pairs++
		}
	}
	return mate, pairs
}

func sequence(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func widen(s []int32) []int {
	wide := make([]int, len(s))
	for i, v := range s {
		wide[i] = int(v)
	}
	return wide
}

func unset(n int) []int32 { return slices.Repeat([]int32{none}, n) }
