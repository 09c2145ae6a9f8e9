package window

import (
	"math"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// poleRatio is the quotient of neighbouring poles.
const poleRatio = 8

// poles returns those that cover the rates of a, from that at which errors have built
// up since the basis last grew. A slower pole would ask for columns that no step needs.
func (m *Model) poles(a dense.Mat) []float64 {
	// Poles lie on a grid, which is coarse if their factorisations serve the whole horizon.
	pole, grid := 2/m.horizon, 2.0
	if !m.line.PencilVaries() {
		grid = poleRatio
	}
	pole *= math.Pow(grid, max(math.Round(math.Log(1.5/(m.until-m.grown)/pole)/math.Log(grid)), 0))
	poles, fastest := []float64{pole}, 0.0
	for _, norm := range a.ColNorms() {
		fastest = max(fastest, norm)
	}
	for ; pole < fastest/2 && len(poles) < 24; poles = append(poles, pole) {
		pole *= poleRatio
	}
	return poles
}

// bands splits test vectors among the modes of a small closed loop Â, by their rates.
type bands struct {
	poles []float64
	// slower holds I − Â/s for each pole s but the last, or nil where that is singular.
	slower []*dense.LU
}

func (m *Model) bands(s sample) bands {
	loop := collocation.Sum(s.small.A).Clone()
	b := bands{poles: m.poles(loop)}
	dense.Gemm(false, true, -1, s.small.B, s.small.Gain(s.y.Mul(s.small.B)), 1, loop)
	b.slower = make([]*dense.LU, len(b.poles)-1)
	parallel.For(len(b.slower), func(j int) {
		shifted := loop.Scaled(-1 / b.poles[j])
		shifted.AddDiag(1)
		if lu, ok := dense.FactorLU(shifted); ok {
			b.slower[j] = lu
		}
	})
	return b
}

// filter keeps in each block of tests the modes of its pole.
func (b bands) filter(tests dense.Mat) {
	width := tests.Cols / len(b.poles)
	parallel.For(len(b.poles), func(j int) {
		block := tests.ColRange(j*width, (j+1)*width)
		below := block.Clone()
		if j < len(b.slower) && b.slower[j] != nil {
			b.slower[j].Solve(block, false)
		}
		if j > 0 && b.slower[j-1] != nil {
			b.slower[j-1].Solve(below, false)
			block.AddScaled(-1, below)
			block.Scale(1.7) // the bands overlap, and add in squares
		}
	})
}
