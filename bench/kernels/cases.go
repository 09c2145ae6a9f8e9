package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// benchCase is an operation on an M×N matrix. A product has depth K, and its
// Op says which factors are transposed; "nn-" and "nt-" subtract the product from C.
type benchCase struct {
	Op      string
	M, N, K int
}

func (c benchCase) String() string {
	if c.K == 0 {
		return fmt.Sprintf("%s %dx%d", c.Op, c.M, c.N)
	}
	return fmt.Sprintf("gemm %s %dx%dx%d", c.Op, c.M, c.N, c.K)
}

func cases() (all []benchCase) {
	add := func(op string, m, n, k int) { all = append(all, benchCase{op, m, n, k}) }
	for _, basis := range [][3]int{{1357, 32, 7}, {20000, 64, 1}, {20000, 64, 14}, {80000, 32, 7}, {80000, 64, 28}, {1000000, 32, 6}, {1000000, 64, 12}} {
		n, k, q := basis[0], basis[1], basis[2]
		add("tn", k, q, n)  // VᵀW
		add("nn-", n, q, k) // W − VH
	}
	add("tn", 32, 32, 1000000)
	add("tn", 128, 64, 1357)
	add("nn", 7, 320000, 64)
	add("nn", 20000, 200, 200)
	add("tn", 200, 200, 20000)
	add("nt", 322, 20000, 200)
	for _, n := range []int{50, 100, 200, 400, 600} {
		for _, op := range []string{"nn", "nt", "tn", "tt"} {
			add(op, n, n, n)
		}
	}
	for _, front := range [][2]int{{4, 4}, {24, 8}, {100, 32}, {500, 64}, {3000, 64}} {
		add("nt-", front[0], front[0], front[1])
	}
	for _, shape := range [][2]int{{20000, 7}, {80000, 14}, {1357, 100}, {20000, 200}, {400, 400}} {
		add("qr", shape[0], shape[1], 0)
	}
	for _, op := range []string{"pivotedqr", "lu", "solve", "cholesky", "symeig", "schur", "eigenvalues", "lyapunov"} {
		for _, n := range []int{30, 100, 250, 600} {
			add(op, n, n, 0)
		}
	}
	return all
}

func random(r, c int) dense.Mat {
	rng, m := rand.New(rand.NewPCG(uint64(r), uint64(c))), dense.New(r, c)
	for i := range m.Data {
		m.Data[i] = 2*rng.Float64() - 1
	}
	return m
}

// prepare makes the operands and returns the operation.
func (c benchCase) prepare() func() {
	if c.K > 0 {
		return c.prepareProduct()
	}
	a := random(c.M, c.N)
	switch c.Op {
	case "qr":
		return func() { dense.QR(a) }
	case "pivotedqr":
		return func() { dense.PivotedQR(a, 0) }
	case "lu":
		return func() { dense.FactorLU(a) }
	case "solve":
		lu, _ := dense.FactorLU(a)
		return func() { lu.Solve(a.Clone(), false) }
	case "schur":
		return func() { schur.Decompose(a) }
	case "eigenvalues":
		return func() { schur.Eigenvalues(a) }
	}
	s := dense.MulT(a, a)
	switch c.Op {
	case "cholesky":
		return func() { dense.Cholesky(s) }
	case "symeig":
		return func() { dense.SymEig(s) }
	}
	form, _ := schur.Decompose(a)
	return func() { schur.Lyapunov(form.T, s.Clone()) }
}

func (c benchCase) prepareProduct() func() {
	factor := func(trans bool, r, c int) dense.Mat {
		if trans {
			r, c = c, r
		}
		return random(r, c)
	}
	transA, transB := c.Op[0] == 't', c.Op[1] == 't'
	a, b, out := factor(transA, c.M, c.K), factor(transB, c.K, c.N), random(c.M, c.N)
	alpha, beta := 1.0, 0.0
	if len(c.Op) > 2 {
		alpha, beta = -1, 1
	}
	return func() { dense.Gemm(transA, transB, alpha, a, b, beta, out) }
}
