package models

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/models/internal/fem"
)

const (
	channelLength    = 2.0
	channelViscosity = 0.01
)

// Stokes is ∂v/∂t = 0.01 Δv − ∇p + f, div v = 0 in the channel (0, 2) × (0, 1),
// by finite volumes on a staggered grid. The velocity is zero on the walls and
// at the inlet on the left, and the outlet is free of stress. The two inputs
// are the components of a uniform force on (0.3, 0.6) × (0.2, 0.5); the four
// outputs are the mean velocity components on (0.9, 1.2) × (0.15, 0.45) and on
// (1.3, 1.6) × (0.5, 0.8).
//
// The size counts velocities, the horizontal ones first; J has about half as
// many rows. The triangles of the mesh join the horizontal velocities. The
// default size is 2,500.
func Stokes(size int) *Model { return newChannel(size, 0).model() }

// Oseen is Stokes with the convection terms of the Navier–Stokes equations,
// linearised about the flow (4y(1 − y), 0). The Reynolds number is 100.
func Oseen(size int) *Model { return newChannel(size, 1).model() }

// channel is a grid of nx×ny cells. Cell (i, j) carries a pressure, the
// horizontal velocity on its right side and the vertical one on its top.
type channel struct {
	nx, ny int
	hx, hy float64
	speed  float64 // of the base flow, on the centre line
}

func newChannel(size int, speed float64) channel {
	size = chooseSize(size, 2500)
	ny := max(2, nearest(math.Sqrt(float64(size)/(2*channelLength))))
	nx := max(2, nearest(float64(size)/float64(2*ny-1)))
	return channel{nx, ny, channelLength / float64(nx), 1 / float64(ny), speed}
}

func (c channel) horizontal(i, j int) int { return j*c.nx + i }
func (c channel) vertical(i, j int) int   { return (c.ny+j)*c.nx + i }
func (c channel) states() int             { return c.nx * (2*c.ny - 1) }
func (c channel) wind(y float64) float64  { return 4 * c.speed * y * (1 - y) }

func (c channel) model() *Model {
	n := c.states()
	model := &Model{
		B: mat.NewDense(n, 2, nil), C: mat.NewDense(4, n, nil), X0: c.vortex(), Horizon: 4,
		Mesh: &Mesh{make([][2]float64, n), fem.GridTriangles(c.nx, c.ny)},
	}
	var A, E, J triplets
	place := func(k, component int, x, y float64) {
		model.Mesh.Nodes[k] = [2]float64{x, y}
		const side = 0.3
		shared := func(left, bottom float64) float64 {
			return overlap(x-c.hx/2, x+c.hx/2, left, left+side) * overlap(y-c.hy/2, y+c.hy/2, bottom, bottom+side)
		}
		E.add(k, k, overlap(x-c.hx/2, x+c.hx/2, 0, channelLength)*c.hy)
		model.B.Set(k, component, shared(0.3, 0.2))
		model.C.Set(component, k, shared(0.9, 0.15)/(side*side))
		model.C.Set(2+component, k, shared(1.3, 0.5)/(side*side))
	}
	for j := range c.ny {
		for i := range c.nx {
			cell, k := j*c.nx+i, c.horizontal(i, j)
			place(k, 0, float64(i+1)*c.hx, (float64(j)+0.5)*c.hy)
			c.horizontalMomentum(&A, i, j)
			J.add(cell, k, c.hy)
			if i+1 < c.nx {
				J.add(cell+1, k, -c.hy)
			}
			if j+1 < c.ny {
				k = c.vertical(i, j)
				place(k, 1, (float64(i)+0.5)*c.hx, float64(j+1)*c.hy)
				c.verticalMomentum(&A, i, j)
				J.add(cell, k, c.hx)
				J.add(cell+c.nx, k, -c.hx)
			}
		}
	}
	model.A, model.E, model.J = A.matrix(n, n).Sparse(), E.matrix(n, n).Sparse(), J.matrix(c.nx*c.ny, n).Sparse()
	return model
}

// horizontalMomentum adds the fluxes through the left and lower sides of the
// volume around a horizontal velocity, and through the domain's boundary.
func (c channel) horizontalMomentum(A *triplets, i, j int) {
	k, y, width := c.horizontal(i, j), (float64(j)+0.5)*c.hy, c.hx
	flow := c.wind(y) * c.hy
	if i == c.nx-1 {
		width /= 2
		A.add(k, k, -flow)
	}
	along, across := channelViscosity*c.hy/c.hx, channelViscosity*width/c.hy
	if i > 0 {
		A.link(k-1, k, along)
		carry(A, k-1, k, flow)
	} else {
		A.add(k, k, flow/2-along)
	}
	if j > 0 {
		A.link(c.horizontal(i, j-1), k, across)
	}
	if j == 0 || j == c.ny-1 {
		A.add(k, k, -2*across)
	}
	// The vertical velocity carries the base flow's momentum across the shear.
	shear := 4 * c.speed * (1 - 2*y)
	for row := max(0, j-1); row <= min(j, c.ny-2); row++ {
		for col := i; col <= min(i+1, c.nx-1); col++ {
			A.add(k, c.vertical(col, row), -shear*c.hx*c.hy/4)
		}
	}
}

// verticalMomentum is horizontalMomentum for a vertical velocity.
func (c channel) verticalMomentum(A *triplets, i, j int) {
	k, flow := c.vertical(i, j), c.wind(float64(j+1)*c.hy)*c.hy
	along, across := channelViscosity*c.hy/c.hx, channelViscosity*c.hx/c.hy
	if i > 0 {
		A.link(k-1, k, along)
		carry(A, k-1, k, flow)
	} else {
		A.add(k, k, -2*along)
	}
	if i == c.nx-1 {
		A.add(k, k, -flow)
	}
	if j > 0 {
		A.link(c.vertical(i, j-1), k, across)
	} else {
		A.add(k, k, -across)
	}
	if j == c.ny-2 {
		A.add(k, k, -across)
	}
}

// carry moves the mean of two states from the first volume to the second.
func carry(A *triplets, from, to int, flow float64) {
	for _, k := range [2]int{from, to} {
		A.add(from, k, -flow/2)
		A.add(to, k, flow/2)
	}
}

// vortex differences a stream function, so that no cell has a net outflow.
func (c channel) vortex() []float64 {
	stream := func(i, j int) float64 {
		s := math.Sin(math.Pi*float64(i)/float64(c.nx)) * math.Sin(math.Pi*float64(j)/float64(c.ny))
		return s * s / math.Pi
	}
	v := make([]float64, c.states())
	for j := range c.ny {
		for i := range c.nx {
			v[c.horizontal(i, j)] = (stream(i+1, j+1) - stream(i+1, j)) / c.hy
			if j+1 < c.ny {
				v[c.vertical(i, j)] = (stream(i, j+1) - stream(i+1, j+1)) / c.hx
			}
		}
	}
	return v
}
