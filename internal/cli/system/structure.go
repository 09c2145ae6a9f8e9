package system

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/matio"
)

// A structure is M q̈ + D q̇ + K q = B u + Jᵀλ with J q = 0 and y = C q + Cv q̇.
// The solvers get it in x = (q, q̇), as
//
//	E = [I 0; 0 M],  A = [0 I; −K −D],  B = [0; B],  C = [C Cv],  J = [J 0; 0 J].
//
// The multipliers of J q = 0 are then zero, and those of J q̇ = 0 are λ.

// structureVariables are those whose shapes count degrees of freedom in place of states.
var structureVariables = []variable{
	{"M", states, states, "", false},
	{"K", states, states, "", false},
	{"D", states, states, "0", false},
	{"E", states, states, "0", false},
	{"J", constraints, states, "0", false},
	{"B", states, inputs, "", true},
	{"G", states, noises, "[]", false},
	{"C", outputs, states, "", true},
	{"Cp", outputs, states, "", false},
	{"Cv", outputs, states, "0", false},
}

// positionVariables may count either, and then leave the velocities out.
var positionVariables = []variable{{"x0", states, one, "", false}, {"Cf", terminal, states, "", false}, {"Cm", measured, states, "", false}}

// undamped is the text for no damping.
const undamped = "no damping"

// temperature is the direction of that unknown, in Abaqus's numbers.
const temperature = 11

// rayleigh is the damping αM + βK.
type rayleigh struct{ alpha, beta float64 }

// parseRayleigh returns nil for an empty text.
func parseRayleigh(text string) (*rayleigh, error) {
	if text == "" {
		return nil, nil
	}
	first, second, _ := strings.Cut(text, ",")
	alpha, err1 := strconv.ParseFloat(strings.TrimSpace(first), 64)
	beta, err2 := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if err1 != nil || err2 != nil || !(alpha >= 0 && beta >= 0) || math.IsInf(alpha+beta, 0) {
		return nil, fmt.Errorf("%w: --rayleigh takes ALPHA,BETA for D = ALPHA M + BETA K: two finite numbers, neither negative, as in 2.5,1e-5, not %q",
			lorica.ErrInput, text)
	}
	return &rayleigh{alpha, beta}, nil
}

// offers reports whether the source or --set has a variable that has not been read.
func (s *System) offers(name string) bool { return s.isSet(name) || len(s.spellings(name)) > 0 }

// isStructure reports whether there are M and K, and no A.
func (s *System) isStructure() bool {
	hasA := slices.ContainsFunc(s.given("A"), func(name string) bool { return !slices.Contains(s.values[name].Shape, 0) })
	return !hasA && (s.isSet("A") || !s.offers("A_1")) && s.offers("M") && s.offers("K")
}

// assemble replaces the variables of a structure by those of its first-order form.
func (s *System) assemble() check.Faults {
	var f check.Faults
	s.dropEmpty(&f)
	s.require(&f, "M", "K")
	if len(f) > 0 {
		return f
	}
	s.forgetSizes()
	if s.conform(&f, slices.Concat(structureVariables, positionVariables)); len(f) > 0 {
		return f
	}
	s.measureOne(structureVariables, states, "M")
	if s.values["M"].number != nil {
		s.measureOne(structureVariables, states, "K")
	}
	n := s.size[states]
	// These two do not count degrees of freedom, and wait for the first-order form.
	feedthrough, whole := s.takeFeedthrough(n), s.takeWholeOutputs(n)
	s.measureOne(structureVariables, constraints, "J")
	s.measureOne(structureVariables, inputs, "B")
	s.measureOne(structureVariables, noises, "G")
	for _, name := range []string{"Cv", "Cp", "C"} {
		if v := s.values[name]; v == nil || !v.isZero() || s.size[outputs] == check.Any {
			s.measureOne(structureVariables, outputs, name)
		}
	}
	parts := map[string]*csr.Matrix{}
	for _, v := range structureVariables {
		for _, name := range s.given(v.name) {
			if s.fitValue(&f, name, v); s.Matrix(name) != nil {
				parts[name] = f.Sparse(name, s.Matrix(name))
			}
		}
	}
	if len(f) == 0 {
		s.checkRoles(&f, parts)
	}
	if len(f) > 0 {
		return f
	}
	s.record(structureVariables)
	s.firstOrder(n, parts)
	for name, v := range map[string]*value{"D": feedthrough, "C": whole} {
		if v != nil {
			s.values[name] = v
		}
	}
	return nil
}

// takeFeedthrough removes and returns a D that does not have the shape of M.
func (s *System) takeFeedthrough(n int) *value {
	D := s.values["D"]
	if D == nil || D.Matrix == nil || !strings.EqualFold(D.field(), "D") {
		return nil
	}
	rows, cols := D.Matrix.Dims()
	if rows == n && cols == n {
		return nil
	}
	delete(s.values, "D")
	s.Notes = append(s.Notes, fmt.Sprintf("D is %d×%d and M is %d×%[3]d, so D is a feedthrough and not the damping", rows, cols, n))
	if !slices.Contains(s.request.Uses, "D") {
		return nil
	}
	return D
}

// takeWholeOutputs removes and returns a C that has columns for the velocities too.
func (s *System) takeWholeOutputs(n int) *value {
	C := s.values["C"]
	if C == nil || C.Matrix == nil || s.values["Cv"] != nil || s.values["Cp"] != nil {
		return nil
	}
	if _, cols := C.Matrix.Dims(); cols != 2*n {
		return nil
	}
	delete(s.values, "C")
	return C
}

// checkRoles settles what has two names, and refuses what may have been meant
// otherwise. It leaves the damping in D and the outputs of position in C.
func (s *System) checkRoles(f *check.Faults, parts map[string]*csr.Matrix) {
	for _, names := range [][3]string{{"D", "E", "damping"}, {"C", "Cp", "outputs of position"}} {
		name, other := names[0], names[1]
		switch {
		case parts[other] == nil || parts[name] != nil && parts[other].NNZ() == 0:
		case parts[name] == nil || parts[name].NNZ() == 0:
			parts[name] = parts[other]
		default:
			f.Add(name, fmt.Sprintf("and %s could both be the %s (drop one with --set %s=[] or --set %[1]s=[])", other, names[2], name))
		}
		delete(parts, other)
	}
	if names := s.given("E"); len(names) > 0 && names[len(names)-1] != "E" {
		f.Add("E", "has snapshots, but the damping of a structure is constant (choose one with --set E=FILE:E_1)")
	}
	if len(s.labels) > 0 && !s.isSet("A") && !slices.ContainsFunc(s.labels, func(l label) bool { return l[1] != temperature }) {
		f.Add("K", fmt.Sprintf("has only temperatures as unknowns, so this is no structure (for heat conduction, add --set A=-%s and --set E= with the file of the heat capacity)",
			s.reference(s.values["K"].Name)))
	}
	for _, name := range []string{"M", "K"} {
		if m := parts[name]; m.Rows > 2 && isLower(m) != isLower(m.T()) {
			s.Notes = append(s.Notes, name+" is triangular, and is used so; if it is half of a symmetric matrix, save the whole")
		}
	}
	// Many books call the damping C, and Nastran calls it B.
	for _, role := range [][2]string{{"B", "inputs"}, {"C", "outputs"}} {
		name, m := role[0], parts[role[0]]
		if m == nil || m.Rows < 2 || s.values[name] == nil || s.isSet(name) || s.damped() || !m.Symmetric(1e-10) {
			continue
		}
		text := fmt.Sprintf("is symmetric and has the shape of M, but means the %s (if it is the damping, add --set D=%s and give the %[1]s with --set %[3]s=…; "+
			"if there is no damping, add --set D=0)", role[1], s.reference(s.values[name].Name), name)
		if isDiagonal(m) { // as for an actuator or a sensor at every mass
			s.Notes = append(s.Notes, name+" "+text)
		} else {
			f.Add(name, text)
		}
	}
}

// damped reports whether anything has been said about the damping.
func (s *System) damped() bool {
	return s.rayleigh != nil || s.values["D"] != nil || s.values["E"] != nil || s.isSet("D") || s.isSet("E")
}

func (s *System) firstOrder(n int, parts map[string]*csr.Matrix) {
	M, K, D := parts["M"], parts["K"], parts["D"]
	if s.damping = undamped; D != nil && D.NNZ() > 0 {
		s.damping = "the damping given"
	}
	if r := s.rayleigh; r != nil {
		s.damping = fmt.Sprintf("D = %g M + %g K", r.alpha, r.beta)
		if D != nil {
			s.Notes = append(s.Notes, "--rayleigh replaces the damping matrix that was given")
		}
		D = csr.Add(r.alpha, M, r.beta, K)
	}
	zero := csr.Zero(n, n)
	minus := func(m *csr.Matrix) *csr.Matrix { return csr.Add(-1, or(m, zero), 0, zero) }
	built := map[string][][]*csr.Matrix{
		"E": {{csr.Identity(n), nil}, {nil, M}},
		"A": {{nil, csr.Identity(n)}, {minus(K), minus(D)}},
	}
	if J := parts["J"]; J != nil {
		built["J"] = [][]*csr.Matrix{{J, nil}, {nil, J}}
	}
	if Cv := parts["Cv"]; Cv != nil && len(s.given("C")) == 0 {
		parts["C"] = or(parts["C"], csr.Zero(Cv.Rows, n))
	}
	for name, m := range parts {
		switch base, _, _ := strings.Cut(name, "_"); base {
		case "B", "G":
			built[name] = [][]*csr.Matrix{{csr.Zero(n, m.Cols)}, {m}}
		case "C":
			built[name] = [][]*csr.Matrix{{m, or(parts["Cv"], csr.Zero(m.Rows, n))}}
		}
	}
	names := map[string][]string{"B": s.namesOf("B"), "C": s.outputNames()}
	for _, v := range structureVariables {
		delete(s.values, v.name)
	}
	for name, blocks := range built {
		s.values[name] = &value{Variable: matio.Variable{Name: name, Matrix: csr.Block(blocks).Sparse()}, names: names[name], origin: s.request.Source, built: true}
	}
	s.addVelocities(n)
}

func (s *System) namesOf(name string) []string { return cmp.Or(s.values[name], new(value)).names }

// outputNames joins the names of C and Cv. A prime marks a velocity.
func (s *System) outputNames() []string {
	positions, velocities := slices.Concat(s.namesOf("C"), s.namesOf("Cp")), s.namesOf("Cv")
	if positions == nil && s.values["C"] == nil && s.values["Cp"] == nil {
		positions = slices.Repeat([]string{"0"}, len(velocities))
	}
	for k := range min(len(positions), len(velocities)) {
		if velocities[k] != "0" {
			positions[k] = strings.TrimPrefix(positions[k]+" + ("+velocities[k]+")′", "0 + ")
		}
	}
	return positions
}

// addVelocities gives zeros for the velocities to an x0, Cf or Cm of positions only.
func (s *System) addVelocities(n int) {
	for _, v := range positionVariables {
		name := v.name
		m := s.Matrix(name)
		if m == nil {
			continue
		}
		if rows, cols := m.Dims(); cols == 1 && rows == n {
			m = m.T()
		}
		if rows, cols := m.Dims(); cols == n && (name != "x0" || rows == 1) {
			var wide mat.Dense
			wide.Augment(m, mat.NewDense(rows, n, nil))
			s.values[name].Matrix = &wide
		}
	}
}

func or(m, otherwise *csr.Matrix) *csr.Matrix {
	if m == nil {
		return otherwise
	}
	return m
}

func isDiagonal(m *csr.Matrix) bool { return isLower(m) && isLower(m.T()) }

func isLower(m *csr.Matrix) bool {
	for i := range m.Rows {
		if columns, _ := m.Row(i); len(columns) > 0 && int(columns[len(columns)-1]) > i {
			return false
		}
	}
	return true
}
