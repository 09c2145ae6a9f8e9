package models

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Cantilever is a steel bar of 1 m × 80 mm × 60 mm, clamped at one end, as an elastic
// solid of eight-node bricks in SI units. The damping is 6 M + 3.4e-6 K, which is 1 %
// of critical in the first and the third vertical bending mode. The inputs are a
// vertical and a sideways force on the free end, in kN, and the outputs its mean
// deflections in those directions, in mm.
//
// The states are x = (q, q̇), with E = diag(I, M) and A = [0 I; −K −D]. The default
// size is about 5,400.
func Cantilever(size int) *Model {
	const alpha, beta = 6, 3.4e-6
	nodes := float64(chooseSize(size, 5400)) / 6
	// The bricks are about twice as long as they are wide.
	across := math.Cbrt(nodes / 11)
	ny, nz := max(2, nearest(4*across/3)), max(2, nearest(across))
	b := bar{{1, max(1, nearest(nodes/float64(ny*nz)))}, {0.08, ny - 1}, {0.06, nz - 1}}
	M, K := b.matrices()
	n := M.Rows
	model := secondOrder(M, csr.Add(alpha, M, beta, K), K, 2, 2)
	model.Horizon = 0.1
	for node := range n / 3 {
		at := b.place(node)
		for k, direction := range []int{2, 1} {
			// The bar is held aside at its end, by 1 mm and by 0.5 mm, and let go.
			x, arm := b[0].position(at[0]), b[direction].position(at[direction])-b[direction].length/2
			tip := 1e-3 / float64(k+1)
			model.X0[3*node+direction] = tip * x * x * (3 - x) / 2
			model.X0[3*node] -= arm * tip * 1.5 * x * (2 - x)
			if at[0] == b[0].cells {
				share := b[1].share(at[1]) * b[2].share(at[2])
				model.B.Set(n+3*node+direction, k, 1e3*share)
				model.C.Set(k, 3*node+direction, 1e3*share)
			}
		}
	}
	return model
}

// secondOrder returns the first-order form of a structure, with zeros for B, C and X0.
func secondOrder(M, D, K *csr.Matrix, inputs, outputs int) *Model {
	n := M.Rows
	I, zero := csr.Identity(n), csr.Zero(n, n)
	return &Model{
		A: csr.Block([][]*csr.Matrix{{nil, I}, {csr.Add(-1, K, 0, zero), csr.Add(-1, D, 0, zero)}}).Sparse(),
		E: csr.Block([][]*csr.Matrix{{I, nil}, {nil, M}}).Sparse(),
		B: mat.NewDense(2*n, inputs, nil), C: mat.NewDense(outputs, 2*n, nil),
		M: M.Sparse(), D: D.Sparse(), K: K.Sparse(), X0: make([]float64, 2*n),
	}
}

// axis is a line of equal linear elements.
type axis struct {
	length float64
	cells  int
}

func (a axis) position(i int) float64 { return a.length * float64(i) / float64(a.cells) }

// share returns the mean of node i's shape function.
func (a axis) share(i int) float64 {
	if i == 0 || i == a.cells {
		return 0.5 / float64(a.cells)
	}
	return 1 / float64(a.cells)
}

// integral returns that of the product of the shape functions of the neighbouring
// nodes i and j, each of them differentiated if its flag says so.
func (a axis) integral(i, j int, di, dj bool) float64 {
	h, sum := a.length/float64(a.cells), 0.0
	for cell := max(i, j, 1) - 1; cell <= min(i, j, a.cells-1); cell++ {
		slopeI, slopeJ := float64(2*(i-cell)-1), float64(2*(j-cell)-1)
		switch {
		case di && dj:
			sum += slopeI * slopeJ / h
		case di:
			sum += slopeI / 2
		case dj:
			sum += slopeJ / 2
		default:
			sum += h * (3 + slopeI*slopeJ) / 12
		}
	}
	return sum
}

// bar is a box of bricks. Its nodes at x = 0 are held, and have no numbers.
type bar [3]axis

func (b bar) place(node int) [3]int {
	ny, nz := b[1].cells+1, b[2].cells+1
	return [3]int{1 + node/(ny*nz), node / nz % ny, node % nz}
}

// matrices returns the mass and the stiffness of steel.
func (b bar) matrices() (M, K *csr.Matrix) {
	const (
		young, poisson, density = 210e9, 0.3, 7850
		shear                   = young / (2 * (1 + poisson))
		lame                    = 2 * shear * poisson / (1 - 2*poisson)
		none                    = -1
	)
	ny, nz := b[1].cells+1, b[2].cells+1
	nodes := b[0].cells * ny * nz
	var masses, springs triplets
	for node := range nodes {
		at := b.place(node)
		for step := range 27 {
			to := [3]int{at[0] + step/9 - 1, at[1] + step/3%3 - 1, at[2] + step%3 - 1}
			if to[0] < 1 || to[0] > b[0].cells || to[1] < 0 || to[1] >= ny || to[2] < 0 || to[2] >= nz {
				continue
			}
			other := ((to[0]-1)*ny+to[1])*nz + to[2]
			// integral is that of ∂ᵣN ∂ₛN′ for the two nodes.
			integral := func(r, s int) float64 {
				product := 1.0
				for d, line := range b {
					product *= line.integral(at[d], to[d], d == r, d == s)
				}
				return product
			}
			for r := range 3 {
				masses.add(3*node+r, 3*other+r, density*integral(none, none))
				for s := range 3 {
					v := lame*integral(r, s) + shear*integral(s, r)
					if r == s {
						v += shear * (integral(0, 0) + integral(1, 1) + integral(2, 2))
					}
					if v != 0 {
						springs.add(3*node+r, 3*other+s, v)
					}
				}
			}
		}
	}
	return masses.matrix(3*nodes, 3*nodes), springs.matrix(3*nodes, 3*nodes)
}
