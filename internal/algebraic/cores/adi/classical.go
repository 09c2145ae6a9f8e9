package adi

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Classical is low-rank ADI without a middle factor, for comparison. It returns
// Z with X = Z Zᵀ for the Lyapunov equation with eq's Â and the constant term G Gᵀ,
// which must be real though G need not be. Every step solves for all of G's
// columns, both parts of them, and Z is not compressed. With an error, Z is the
// last iterate.
func (c *Core) Classical(ctx context.Context, eq cores.Equation, g lowrank.Complex, tol float64) (lowrank.Complex, cores.Result, error) {
	w, none := g.Real(), dense.New(eq.Op.Dim(), 0)
	res := &residual{r: w.L, gram: dense.TMul(w.L, w.L), negligible: -1}
	for j := range w.Rank() {
		res.signs = append(res.signs, w.D.At(j, j))
	}
	it, err := c.begin(ctx, eq.Linear(w), Goal{Tol: tol}, res)
	if err != nil {
		return lowrank.Complex{Re: none, Im: none}, cores.Result{Residual: res.norm()}, err
	}
	// The operator is real, so a step acts on Re G and Im G alike.
	re, im := []dense.Mat{none}, []dense.Mat{none}
	it.keep = func(block lowrank.Matrix) {
		z := block.L.Scaled(math.Sqrt(block.D.At(0, 0)))
		for from := 0; from < z.Cols; from += w.Rank() {
			re, im = append(re, z.ColRange(from, from+g.Re.Cols)), append(im, z.ColRange(from+g.Re.Cols, from+w.Rank()))
		}
	}
	for !it.done() && err == nil {
		err = it.batch(ctx)
	}
	return lowrank.Complex{Re: dense.HCat(re...), Im: dense.HCat(im...)},
		cores.Result{Residual: res.norm(), Counts: cores.Counts{Iterations: it.steps}}, err
}
