// Package models builds benchmark systems E ẋ = A x + B u, y = C x at any size.
//
// Each constructor takes the number of states wanted and returns the nearest
// model that its grid allows, up to MaxSize. A size of zero or less selects
// the model's default.
package models

import (
	"fmt"
	"strings"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
)

// MaxSize is the largest number of states that can be asked for.
const MaxSize = 20_000_000

// Model is the system E ẋ = A x + Jᵀp + B u, J x = 0, y = C x.
type Model struct {
	A, E *sparse.CSR
	B, C *mat.Dense
	// J is nil if there is no constraint.
	J *sparse.CSR
	// M, D and K are set if the system is the first-order form, with
	// x = (q, q̇), of M q̈ + D q̇ + K q = f.
	M, D, K *sparse.CSR
	// X0 is a natural initial state. It satisfies the constraint.
	X0 []float64
	// Horizon is a time over which the control has a visible effect.
	Horizon float64
	// Mesh is set for the models on a plane domain.
	Mesh *Mesh
}

// Mesh places the states in the plane.
type Mesh struct {
	// Nodes[i] is the position of state i.
	Nodes [][2]float64
	// Triangles lists three nodes each, anticlockwise.
	Triangles [][3]int
}

var catalog = []struct {
	name  string
	build func(size int) *Model
}{
	{"steel", Steel},
	{"diffusion", Diffusion},
	{"carex42", Carex42},
	{"convection", Convection},
	{"triplechain", TripleChain},
	{"cantilever", Cantilever},
	{"heat3d", Heat3D},
	{"stokes", Stokes},
	{"oseen", Oseen},
	{"wake", Wake},
}

// Names lists the names that New accepts.
func Names() []string {
	names := make([]string, len(catalog))
	for i, entry := range catalog {
		names[i] = entry.name
	}
	return names
}

// New builds the named model with about size states, or at its default size if
// size is zero.
func New(name string, size int) (*Model, error) {
	for _, entry := range catalog {
		switch {
		case !strings.EqualFold(entry.name, name):
		case size < 0:
			return nil, fmt.Errorf("%w: the size of a model must be positive, not %d", lorica.ErrInput, size)
		case size > MaxSize:
			return nil, fmt.Errorf("%w: a model has at most %d states, not %d", lorica.ErrTooLarge, MaxSize, size)
		default:
			return entry.build(size), nil
		}
	}
	return nil, fmt.Errorf("%w: there is no model %q; the models are %s", lorica.ErrInput, name, strings.Join(Names(), ", "))
}

// chooseSize applies a model's default and the limit.
func chooseSize(size, standard int) int {
	if size <= 0 {
		return standard
	}
	return min(size, MaxSize)
}

// sample returns f at each node.
func sample(nodes [][2]float64, f func(x, y float64) float64) []float64 {
	values := make([]float64, len(nodes))
	for i, p := range nodes {
		values[i] = f(p[0], p[1])
	}
	return values
}
