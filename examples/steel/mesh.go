package main

import (
	"cmp"
	"context"
	"errors"
	"math/cmplx"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

// height is that at which the rail is drawn.
const height = 1.72

var errNoMesh = errors.New("E is not the mass matrix of a plane mesh of triangles without holes")

// recoverMesh finds the mesh from the matrices, since the benchmark's files hold
// no coordinates. The pattern of E gives the triangles, and A their angles.
func recoverMesh(ctx context.Context, A, E *sparse.CSR) (*models.Mesh, error) {
	n, _ := E.Dims()
	neighbors := make([][]int, n)
	E.DoNonZero(func(i, j int, _ float64) {
		if i != j {
			neighbors[i] = append(neighbors[i], j)
		}
	})
	mesh, rim := new(models.Mesh), make([][]int, n)
	for i, around := range neighbors {
		for _, j := range around {
			shared := slices.DeleteFunc(slices.Clone(around), func(k int) bool { return !slices.Contains(neighbors[j], k) })
			if len(shared) == 1 {
				rim[i] = append(rim[i], j)
			}
			for _, k := range shared {
				if i < j && j < k {
					mesh.Triangles = append(mesh.Triangles, [3]int{i, j, k})
				}
			}
		}
	}
	outline := walk(rim)
	if outline == nil {
		return nil, errNoMesh
	}
	A = insulated(A, outline)
	// A is now the Laplacian times an unknown diffusivity. That is the least ratio of
	// energy to area over all maps, which falls quickly from the first guess, λ/(cρ).
	var z []complex128
	diffusivity := 26.4 / (7620 * 654)
	for range 6 {
		var err error
		if z, err = flatten(ctx, A, diffusivity, outline); err != nil {
			return nil, err
		}
		diffusivity = energyPerArea(A, z, outline)
	}
	mesh.Nodes = upright(z, outline)
	return mesh, nil
}

// walk returns the nodes of the boundary in order, or nil if they form no loop.
func walk(rim [][]int) []int {
	first := slices.IndexFunc(rim, func(next []int) bool { return len(next) > 0 })
	if first < 0 {
		return nil
	}
	outline := []int{first}
	for from, at := first, rim[first][0]; at != first; {
		if len(rim[at]) != 2 || len(outline) > len(rim) {
			return nil
		}
		outline = append(outline, at)
		from, at = at, rim[at][0]+rim[at][1]-from
	}
	return outline
}

// insulated returns A without the heat transfer through the surface, off its
// diagonal. An edge of the outline that passes g takes g/6 from its entry of A, and
// g/2 from the sum of the row at either end.
func insulated(A *sparse.CSR, outline []int) *sparse.CSR {
	n, _ := A.Dims()
	loss, L := make([]float64, n), sparse.NewDOK(n, n)
	A.DoNonZero(func(i, j int, v float64) {
		loss[i] -= v
		L.Set(i, j, v)
	})
	// Nothing passes the axis of symmetry, so the walk starts there.
	start := slices.Index(outline, slices.MinFunc(outline, func(i, j int) int { return cmp.Compare(loss[i], loss[j]) }))
	g := 0.0
	for k := range outline {
		i, j := outline[(start+k)%len(outline)], outline[(start+k+1)%len(outline)]
		g = 2*loss[i] - g
		L.Set(i, j, A.At(i, j)+g/6)
		L.Set(j, i, A.At(j, i)+g/6)
	}
	return L.ToCSR()
}

// flatten returns the nodes as complex numbers x + iy, up to a similarity. The map
// from the mesh to the plane is conformal, so it minimises its Dirichlet energy less
// the area that it encloses. With two nodes pinned, that is one linear system.
func flatten(ctx context.Context, A *sparse.CSR, diffusivity float64, outline []int) ([]complex128, error) {
	n, _ := A.Dims()
	energy := sparse.NewCOO(2*n, 2*n, nil, nil, nil) // sums repeated entries
	both := func(i, j int, v float64) {
		energy.Set(i, j, v)
		energy.Set(n+i, n+j, v)
	}
	A.DoNonZero(func(i, j int, v float64) {
		if i != j {
			both(i, j, -v/diffusivity)
			both(i, i, v/diffusivity)
		}
	})
	for k, i := range outline {
		j := outline[(k+1)%len(outline)]
		energy.Set(i, n+j, -0.5)
		energy.Set(n+j, i, -0.5)
		energy.Set(j, n+i, 0.5)
		energy.Set(n+i, j, 0.5)
	}
	const pin = 1e3
	xy, far := mat.NewDense(2*n, 1, nil), outline[len(outline)/2]
	both(outline[0], outline[0], pin)
	both(far, far, pin)
	xy.Set(far, 0, pin)

	p, err := pencil.New(ctx, energy, nil)
	if err != nil {
		return nil, err
	}
	solver, err := p.Factor(ctx, 1, 0)
	if err != nil {
		return nil, err
	}
	err = solver.Solve(xy, nil, false)
	z := make([]complex128, n)
	for i := range z {
		z[i] = complex(xy.At(i, 0), xy.At(n+i, 0))
	}
	return z, err
}

func energyPerArea(A *sparse.CSR, z []complex128, outline []int) float64 {
	energy, area := 0.0, 0.0
	A.DoNonZero(func(i, j int, v float64) { energy += v * real((z[i]-z[j])*cmplx.Conj(z[i]-z[j])) / 4 })
	for k, i := range outline {
		area += imag(cmplx.Conj(z[i])*z[outline[(k+1)%len(outline)]]) / 2
	}
	return energy / area
}

// upright stands the half profile on its foot, with its axis of symmetry, which is
// the longest line that touches it, on the left.
func upright(z []complex128, outline []int) [][2]float64 {
	var from, axis complex128
	for _, i := range outline {
		for _, j := range outline {
			line := z[j] - z[i]
			crosses := func(k int) bool { return imag((z[k]-z[i])/line) > 2e-3 }
			if cmplx.Abs(line) > cmplx.Abs(axis) && !slices.ContainsFunc(outline, crosses) {
				from, axis = z[i], line
			}
		}
	}
	nodes := make([][2]float64, len(z))
	for i := range nodes {
		w := height * (z[i] - from) / axis
		nodes[i] = [2]float64{-imag(w), real(w)}
	}
	if widest := slices.MaxFunc(nodes, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) }); widest[1] > height/2 {
		for i := range nodes {
			nodes[i][1] = height - nodes[i][1]
		}
	}
	return nodes
}
