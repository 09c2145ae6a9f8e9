package models

import "github.com/lorica-go/lorica/internal/sparse/csr"

// TripleChain is the oscillator of Truhar and Veselić (2009): three chains of
// equal length, with masses 1, 2, 3 and springs 10, 20, 1, run from a wall to
// one mass of 10, which a spring of 50 ties to the opposite wall. The damping
// is 0.002 (M + K), plus dampers of viscosity 5 at both ends of the first chain
// and at the start of the third. The input is one force on every mass, and the
// output is the sum of the displacements.
//
// The states are x = (q, q̇), with E = diag(I, M) and A = [0 I; −K −D]. The
// default size is 602.
func TripleChain(size int) *Model {
	const rayleigh, viscosity = 0.002, 5
	length := max(1, nearest(float64(chooseSize(size, 602)-2)/6))
	n := 3*length + 1
	hub := n - 1

	var masses, springs, dampers triplets
	for c, chain := range []struct{ mass, spring float64 }{{1, 10}, {2, 20}, {3, 1}} {
		first, last := c*length, (c+1)*length-1
		springs.add(first, first, chain.spring)
		for i := first; i < last; i++ {
			springs.link(i, i+1, -chain.spring)
		}
		springs.link(last, hub, -chain.spring)
		for i := first; i <= last; i++ {
			masses.add(i, i, chain.mass)
		}
	}
	masses.add(hub, hub, 10)
	springs.add(hub, hub, 50)
	for _, i := range []int{0, length - 1, 2 * length} {
		dampers.add(i, i, viscosity)
	}
	M, K := masses.matrix(n, n), springs.matrix(n, n)
	D := csr.Add(1, csr.Add(rayleigh, M, rayleigh, K), 1, dampers.matrix(n, n))

	model := secondOrder(M, D, K, 1, 1)
	model.Horizon = 20
	// The hub is held aside, with the chains at rest, and let go.
	for i := range n {
		model.B.Set(n+i, 0, 1)
		model.C.Set(0, i, 1)
		model.X0[i] = float64(i%length+1) / float64(length+1)
	}
	model.X0[hub] = 1
	return model
}
