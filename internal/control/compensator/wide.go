package compensator

import (
	"context"

	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// wideWeights are weights on very many states, on the basis of the inputs. The state never
// leaves what those reach, so that is all that counts of them.
type wideWeights struct{ running, terminal dense.Mat }

// projectWide takes a surrogate of the transposed system, whose primal vectors are states.
func projectWide(ctx context.Context, wide *equation.Wide, s *surrogate.Spectrum) (*wideWeights, error) {
	const width = 32
	k := s.Order()
	w, unit := &wideWeights{dense.New(k, k), dense.New(k, k)}, dense.Eye(k)
	for lo := 0; lo < k; lo += width {
		hi := min(lo+width, k)
		states := s.Frame.Primal(unit.ColRange(lo, hi))
		for i, weight := range []equation.Weight{wide.Running, wide.Start} {
			pull, err := weight.Apply(ctx, states)
			if err != nil {
				return nil, err
			}
			[]dense.Mat{w.running, w.terminal}[i].ColRange(lo, hi).CopyFrom(s.Frame.Inputs(pull))
		}
	}
	w.running.Symmetrize()
	w.terminal.Symmetrize()
	return w, nil
}

// seen returns columns that see what the weights do. Each weight has the size of one channel.
func (w *wideWeights) seen() dense.Mat {
	var parts []dense.Mat
	for _, weight := range []dense.Mat{w.running, w.terminal} {
		part := equation.Root(lowrank.Matrix{L: dense.Eye(weight.Rows), D: weight})
		if size := part.Norm(); size > 0 {
			part.Scale(1 / size)
		}
		parts = append(parts, part)
	}
	return dense.HCat(parts...)
}

// on returns the weights of the states that the columns of c stand for.
func (w *wideWeights) on(c dense.Mat) *wideWeights {
	if w == nil {
		return nil
	}
	return &wideWeights{dense.TCongruence(c, w.running), dense.TCongruence(c, w.terminal)}
}
