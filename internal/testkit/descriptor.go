package testkit

import (
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Descriptor is a system with algebraic equations, beside the ordinary system
// that is left when they are eliminated with dense null-space bases.
type Descriptor struct {
	Name string
	System
	// J is nil if any constraints are part of A.
	J     mat.Matrix
	Index int
	// Reduced has the outputs y = C z + D u.
	Reduced System
	D       *mat.Dense
	// With no input, x = Right·z. Left combines the equations into the reduced
	// ones, so that Reduced.E = Leftᵀ E Right.
	Right, Left *mat.Dense
}

// Descriptors returns one stable, nonsymmetric system of each supported kind,
// with two inputs, three outputs and about n differential variables.
func Descriptors(seed uint64, n int) []Descriptor {
	rng := Rand(seed)
	p := max(2, n/4)
	kinds := []struct {
		name      string
		shape     daeShape
		scrambled bool
	}{
		{"index 1", daeShape{algebraic: n / 2}, false},
		{"index 1 scrambled", daeShape{algebraic: n / 2}, true},
		{"index 2 with J", daeShape{constraints: p, givenJ: true}, false},
		{"index 2 with dependent J", daeShape{constraints: p, redundant: 2, givenJ: true}, false},
		{"index 2 symmetric E", daeShape{constraints: p, symmetricE: true}, false},
		{"index 2 scrambled", daeShape{constraints: p, oblique: true}, true},
		{"index 2 dependent scrambled", daeShape{constraints: p, redundant: 1}, true},
		{"index 1 and 2 scrambled", daeShape{algebraic: p, constraints: p}, true},
		{"index 3", daeShape{constraints: max(1, p/2), mechanical: true}, false},
		{"index 3 scrambled", daeShape{constraints: max(1, p/2), mechanical: true}, true},
	}
	all := make([]Descriptor, len(kinds))
	for k, kind := range kinds {
		all[k] = kind.shape.build(rng, n+n%2)
		if all[k].Name = kind.name; kind.scrambled {
			all[k].scramble(rng)
		}
	}
	return all
}

type daeShape struct {
	algebraic, constraints, redundant       int
	givenJ, oblique, symmetricE, mechanical bool
}

// nearIdentity returns I plus a nonsymmetric matrix of norm about 2·spread.
func nearIdentity(rng *rand.Rand, n int, spread float64) *mat.Dense {
	return Add(Eye(n), spread/math.Sqrt(float64(n)), Normal(rng, n, n))
}

func put(dst *mat.Dense, i, j int, block mat.Matrix) {
	r, c := block.Dims()
	dst.Slice(i, i+r, j, j+c).(*mat.Dense).Copy(block)
}

// NullSpace returns an orthonormal basis of the kernel of j, which has full row rank.
func NullSpace(j mat.Matrix) *mat.Dense {
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(j.T())
	qr.QTo(&q)
	p, n := j.Dims()
	return mat.DenseCopyOf(q.Slice(0, n, p, n))
}

// dynamics returns the differential equations E ẋ = A x + Gᵀp + B u with
// J x = 0, and bases of the right and left subspaces.
func (s daeShape) dynamics(rng *rand.Rand, n int) (E, A, B, J, G, V, W *mat.Dense) {
	E, A, B = nearIdentity(rng, n, 0.15), Scale(-2, nearIdentity(rng, n, 0.3)), Normal(rng, n, 2)
	if s.symmetricE {
		E = Add(E, 1, E.T())
	}
	if s.constraints == 0 {
		return E, A, B, nil, nil, Eye(n), Eye(n)
	}
	if !s.mechanical {
		J = Normal(rng, s.constraints, n)
		if G = J; s.oblique {
			G = Add(J, 0.2, Normal(rng, s.constraints, n))
		}
		return E, A, B, J, G, NullSpace(J), NullSpace(G)
	}
	// F q̇ = F v and M v̇ = −K q − D v + Nᵀλ + B u, with N q = 0.
	h, p := n/2, s.constraints
	F, N := nearIdentity(rng, h, 0.15), Normal(rng, p, h)
	E, A, J, G = mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewDense(p, n, nil), mat.NewDense(p, n, nil)
	put(E, 0, 0, F)
	put(E, h, h, nearIdentity(rng, h, 0.1))
	put(A, 0, h, F)
	put(A, h, 0, Scale(-3, nearIdentity(rng, h, 0.1)))
	put(A, h, h, Scale(-2, nearIdentity(rng, h, 0.1)))
	put(B, 0, 0, mat.NewDense(h, 2, nil))
	put(J, 0, 0, N)
	put(G, 0, h, N)
	free := NullSpace(N)
	V = mat.NewDense(n, n-2*p, nil)
	put(V, 0, 0, free)
	put(V, h, h-p, free)
	return E, A, B, J, G, V, V
}

func (s daeShape) build(rng *rand.Rand, n int) Descriptor {
	E11, A11, B1, J, G, V, W := s.dynamics(rng, n)
	_, order := V.Dims()
	multipliers := n + s.algebraic
	total := multipliers + s.constraints + s.redundant
	A, E, B, C := mat.NewDense(total, total, nil), mat.NewDense(total, total, nil), mat.NewDense(total, 2, nil), Normal(rng, 3, total)
	d := Descriptor{Index: 1, Right: mat.NewDense(total, order, nil), Left: mat.NewDense(total, order, nil)}
	d.Reduced = System{A: Mul(W.T(), A11, V), E: Mul(W.T(), E11, V), B: Mul(W.T(), B1)}
	direct := mat.NewDense(total, 2, nil) // x = Right·z + direct·u
	put(E, 0, 0, E11)
	put(A, 0, 0, A11)
	put(B, 0, 0, B1)
	put(d.Right, 0, 0, V)
	put(d.Left, 0, 0, W)

	if k := s.algebraic; k > 0 {
		// A11 and B1 are the Schur complements of the blocks written here.
		size := 1 / math.Sqrt(float64(n))
		A12, A21, A22, B2 := Scale(size, Normal(rng, n, k)), Scale(size, Normal(rng, k, n)), nearIdentity(rng, k, 0.3), Normal(rng, k, 2)
		inverse := Inverse(A22)
		put(A, 0, 0, Add(A11, 1, Mul(A12, inverse, A21)))
		put(A, 0, n, A12)
		put(A, n, 0, A21)
		put(A, n, n, A22)
		put(B, 0, 0, Add(B1, 1, Mul(A12, inverse, B2)))
		put(B, n, 0, B2)
		put(d.Right, n, 0, Scale(-1, Mul(inverse, A21, V)))
		put(direct, n, 0, Scale(-1, Mul(inverse, B2)))
	}
	if p := s.constraints; p > 0 {
		d.Index = 2
		// Gᵀp = E ẋ − A x − B u.
		solveG, rate := Mul(Inverse(Mul(G, G.T())), G), Mul(E11, V, Inverse(d.Reduced.E))
		put(d.Right, multipliers, 0, Mul(solveG, Add(Mul(rate, d.Reduced.A), -1, Mul(A11, V))))
		put(direct, multipliers, 0, Mul(solveG, Add(Mul(rate, d.Reduced.B), -1, B1)))
		// Redundant rows are combinations of the others, and so are the
		// outputs' weights on their multipliers.
		mix := Normal(rng, p+s.redundant, p)
		put(mix, 0, 0, Eye(p))
		put(A, multipliers, 0, Mul(mix, J))
		put(A, 0, multipliers, Mul(mix, G).T())
		put(C, 0, multipliers, Mul(Scale(0.3, Normal(rng, 3, p)), mix.T()))
	}
	if s.mechanical {
		d.Index = 3
	}
	if s.givenJ {
		put(C, 0, n, mat.NewDense(3, total-n, nil))
	}
	d.Reduced.C, d.D = Mul(C, d.Right), Mul(C, direct)
	d.System = System{A: A, E: E, B: B, C: C}
	if s.givenJ {
		cut := func(m *mat.Dense, rows, cols int) *mat.Dense { return mat.DenseCopyOf(m.Slice(0, rows, 0, cols)) }
		d.System = System{A: A11, E: E11, B: B1, C: cut(C, 3, n)}
		d.J, d.Right, d.Left = A.Slice(n, total, 0, n), cut(d.Right, n, order), cut(d.Left, n, order)
	}
	return d
}

// scramble reorders, scales and negates the equations, and independently the
// variables.
func (d *Descriptor) scramble(rng *rand.Rand) {
	n, _ := d.A.Dims()
	monomial := func(spread float64) *mat.Dense {
		m := mat.NewDense(n, n, nil)
		for i, j := range rng.Perm(n) {
			m.Set(i, j, math.Copysign(math.Pow(spread, 2*rng.Float64()-1), rng.NormFloat64()))
		}
		return m
	}
	rows, cols := monomial(10), monomial(3)
	d.System = System{A: Mul(rows, d.A, cols), E: Mul(rows, d.E, cols), B: Mul(rows, d.B), C: Mul(d.C, cols)}
	d.Right, d.Left = Mul(Inverse(cols), d.Right), Mul(Inverse(rows).T(), d.Left)
}

// Redundant reports whether the system has dependent constraints, so that its
// multipliers are not unique.
func (d Descriptor) Redundant() bool { return strings.Contains(d.Name, "dependent") }

// Transfer returns C (pE + A)⁻¹B − D, which is minus the transfer function at
// −p, as its real part above its imaginary part. A nil D is zero.
func (s System) Transfer(p complex128, D mat.Matrix) *mat.Dense {
	n, m := s.B.Dims()
	q, _ := s.C.Dims()
	M, B, C := mat.NewDense(2*n, 2*n, nil), mat.NewDense(2*n, m, nil), mat.NewDense(2*q, 2*n, nil)
	for _, k := range []int{0, 1} {
		put(M, k*n, k*n, Add(s.A, real(p), s.E))
		put(M, k*n, (1-k)*n, Scale(float64(2*k-1)*imag(p), s.E))
		put(C, k*q, k*n, s.C)
	}
	put(B, 0, 0, s.B)
	h := Mul(C, Inverse(M), B)
	if D != nil {
		put(h, 0, 0, Add(h.Slice(0, q, 0, m), -1, D))
	}
	return h
}
