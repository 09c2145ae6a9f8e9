package descriptor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Recognize returns the pencil of E ẋ = A x + Jᵀp, J x = 0: a *stored.Ordinary if
// E is invertible and j has no rows, and otherwise a *System. It keeps a and e,
// and reuses the ordering of like, which may be nil.
// An unsupported structure gives an error that wraps lorica.ErrInput.
func Recognize(ctx context.Context, a, e, j *csr.Matrix, like *stored.Family) (stored.Pencil, error) {
	p, err := recognize(ctx, a, e, j, like)
	var found finding
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case errors.As(err, &found):
		return nil, refusal(ctx, a, e, j.Rows > 0, found)
	case err != nil:
		return nil, err
	}
	return p, nil
}

func recognize(ctx context.Context, a, e, j *csr.Matrix, like *stored.Family) (stored.Pencil, error) {
	zeroRows, zeroCols := e.EmptyLines()
	if len(zeroRows)+len(zeroCols)+j.Rows == 0 {
		p, err := stored.NewOrdinary(ctx, a, e, like)
		return p, orFinding(err, "E has no zero row or column, yet is singular to working precision")
	}
	s := &System{states: a.Rows}
	if j.Rows > 0 {
		none := csr.Zero(j.Rows, j.Cols)
		a, e = stored.Bordered(a, j, j), stored.Bordered(e, none, none)
	}
	constraints, multipliers, err := s.sort(ctx, a, e)
	if err != nil {
		return nil, err
	}
	s.equations.border, s.variables.border, err = borders(ctx,
		canonical(a.Select(constraints, s.variables.differential), constraints),
		canonical(a.Select(s.equations.differential, multipliers).T(), multipliers))
	if err != nil {
		return nil, err
	}
	if err := s.assemble(ctx, a, e); err != nil {
		return nil, err
	}
	s.shifted.Inherit(like)
	return s, nil
}

// sort finds the three kinds of equation and of variable from the zeros of E and
// A, and lines the equations up with the variables.
func (s *System) sort(ctx context.Context, a, e *csr.Matrix) (constraints, multipliers []int, err error) {
	rows, cols := e.EmptyLines()
	added := a.Rows - s.states
	if len(rows) != len(cols) {
		return nil, nil, finding(fmt.Sprintf("E has %d zero rows but %d zero columns", len(rows)-added, len(cols)-added))
	}
	if len(rows) == e.Rows {
		return nil, nil, finding("E is zero, so there is no differential equation")
	}
	idleRows, idleCols := csr.Add(1, a, 1, e).EmptyLines()
	if len(idleRows) > 0 && idleRows[0] < s.states {
		return nil, nil, finding(fmt.Sprintf("row %d (counting from 1) is zero in both A and E", idleRows[0]+1))
	}
	if len(idleCols) > 0 && idleCols[0] < s.states {
		return nil, nil, finding(fmt.Sprintf("column %d (counting from 1) is zero in both A and E", idleCols[0]+1))
	}
	freeRows, freeCols := a.Select(rows, cols).EmptyLines()
	if len(freeRows) != len(freeCols) {
		return nil, nil, finding(fmt.Sprintf("%d algebraic equations hold %d algebraic variables",
			len(rows)-len(freeRows), len(cols)-len(freeCols)))
	}
	s.equations = side{differential: csr.Complement(rows, e.Rows), algebraic: pick(rows, csr.Complement(freeRows, len(rows)))}
	s.variables = side{differential: csr.Complement(cols, e.Cols), algebraic: pick(cols, csr.Complement(freeCols, len(cols)))}
	s.Differential, s.Algebraic = len(s.variables.differential), len(s.variables.algebraic)
	if s.Differential+s.Algebraic > s.states {
		return nil, nil, finding("J constrains variables whose columns of E are zero")
	}

	eq, vars := &s.equations, s.variables
	if eq.differential, err = lineUp(ctx, e, eq.differential, vars.differential, singularMass); err != nil {
		return nil, nil, err
	}
	eq.algebraic, err = lineUp(ctx, a, eq.algebraic, vars.algebraic, s.undetermined())
	return pick(rows, freeRows), pick(cols, freeCols), err
}

func (s *System) undetermined() finding {
	return finding(fmt.Sprintf("the %d algebraic equations cannot be solved for the algebraic variables in them", s.Algebraic))
}

// assemble cuts out the blocks, and factorises those that must be invertible.
func (s *System) assemble(ctx context.Context, a, whole *csr.Matrix) (err error) {
	eq, vars := s.equations, s.variables
	e, a11 := whole.Select(eq.differential, vars.differential), a.Select(eq.differential, vars.differential)
	a12, a21 := a.Select(eq.differential, vars.algebraic), a.Select(eq.algebraic, vars.differential)
	a22 := a.Select(eq.algebraic, vars.algebraic)
	s.entries = [2]*csr.Matrix{a11, e}
	s.e, s.a11, s.a12, s.a21 = stored.NewOperator(e), stored.NewOperator(a11), stored.NewOperator(a12), stored.NewOperator(a21)
	if s.Algebraic > 0 {
		if s.a22, err = stored.Invert(ctx, a22); err != nil {
			return orFinding(err, s.undetermined())
		}
	}

	j, g := eq.border.kept.rows, vars.border.kept.rows
	if j.Rows != g.Rows {
		return finding(fmt.Sprintf("%d independent constraints face %d independent multipliers", j.Rows, g.Rows))
	}
	s.Constraints, s.Redundant = j.Rows, eq.border.dropped.rows.Rows
	if j, g, err = s.stabilize(ctx, e, a11, a12, j, g); err != nil {
		return err
	}
	s.symmetricE = s.e.Symmetric && j == g
	s.symmetricA = s.a11.Symmetric && (s.symmetricE || j.Rows == 0) && a22.Symmetric(stored.SymmetryTol) && alike(a12.T(), a21)
	if err := s.factorMass(ctx, e, j, g); err != nil {
		return err
	}
	if s.Order() < 1 {
		return finding("the constraints leave no state free")
	}
	rest := s.Algebraic + j.Rows
	s.shifted = stored.NewFamily(
		csr.Block([][]*csr.Matrix{{a11, a12, g.T()}, {a21, a22, nil}, {j, nil, nil}}),
		csr.Block([][]*csr.Matrix{{e, nil}, {nil, csr.Zero(rest, rest)}}))
	return nil
}

func (s *System) factorMass(ctx context.Context, e, j, g *csr.Matrix) error {
	f, err := stored.Invert(ctx, stored.Bordered(e, g, j))
	if j.Rows == 0 {
		err = orFinding(err, singularMass)
	}
	unfixed := finding(fmt.Sprintf("the %d constraints and their derivatives do not fix the multipliers: the index is too high, "+
		"or they are nearly but not exactly dependent, or E is singular on the states that meet them", s.Constraints))
	if err != nil {
		return orFinding(err, unfixed)
	}
	s.mass = stored.Leading{Factors: f, Order: e.Rows + j.Rows}
	none := csr.Zero(j.Rows, j.Cols)
	s.masses = stored.NewFamily(stored.Bordered(csr.Zero(e.Rows, e.Cols), g, j), stored.Bordered(e, none, none))
	if s.symmetricE && j.Rows > 0 {
		if s.mass.Positive = stored.PlainlyDefinite(ctx, e); !s.mass.Positive {
			alone, err := stored.Invert(ctx, e)
			s.mass.Positive = err == nil && alone.Definite() > 0
		}
	}
	return orFinding(s.checkRank(j, g), unfixed)
}

// finding is the reason why a structure is not supported.
type finding string

const singularMass finding = "the nonzero rows and columns of E form a singular matrix"

func (f finding) Error() string { return string(f) }

// orFinding puts the finding in the place of a factorisation's ErrSingular.
func orFinding(err error, f finding) error {
	if errors.Is(err, lorica.ErrSingular) {
		return f
	}
	return err
}

// refusal tells the user what was found and what would be accepted.
func refusal(ctx context.Context, a, e *csr.Matrix, constrained bool, found finding) error {
	const supported = ". Supported are an invertible E; semi-explicit index 1 (E has as many zero rows as zero columns, " +
		"and A is invertible where they cross); index 2 in Stokes form, whole or with J; and index-3 constrained mechanics"
	switch {
	case constrained:
		return check.One("J", "and E form no supported structure: "+string(found)+supported)
	case singularPencil(ctx, a, e):
		return check.One("E", "and A form a singular pencil (A − λE is singular for every λ, so solutions are not unique): "+
			string(found)+supported)
	}
	return check.One("E", "is singular, and of no supported structure: "+string(found)+supported)
}

// singularPencil tries two shifts that no model has for eigenvalues.
func singularPencil(ctx context.Context, a, e *csr.Matrix) bool {
	ratio := floats.Norm(a.Value, 2) / floats.Norm(e.Value, 2)
	if ratio == 0 || math.IsNaN(ratio) || math.IsInf(ratio, 0) {
		ratio = 1
	}
	return !slices.ContainsFunc([]float64{-math.Phi, math.E / 100}, func(shift float64) bool {
		_, err := stored.Invert(ctx, csr.Add(1, a, shift*ratio, e))
		return !errors.Is(err, lorica.ErrSingular)
	})
}
