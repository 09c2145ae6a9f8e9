package system

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/display"
	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
)

// nodePrefix begins a value of --set that is given by nodes and directions:
// commas separate the inputs or outputs, and each is a sum such as 17.z-0.5*18.z.
const nodePrefix = "node:"

// term is a multiple of one degree of freedom.
type term struct {
	factor float64
	node   int
	// direction is anyDirection where the node has only one equation.
	direction int
}

const anyDirection = -1

var (
	termPattern = lazy.Regexp(`^([+-]?)(?:([\d.]+(?:[eE][+-]?\d+)?)\*)?(\d{1,10})(?:\.(\w+))?`)
	directions  = map[string]int{"": anyDirection, "x": 1, "y": 2, "z": 3, "rx": 4, "ry": 5, "rz": 6}
)

func parseNodes(text, origin string) (*value, error) {
	v := &value{origin: origin}
	for sum := range strings.SplitSeq(strings.ReplaceAll(text, " ", ""), ",") {
		var terms []term
		for rest := sum; sum != "0" && (rest != "" || terms == nil); {
			t, length := parseTerm(rest, terms == nil)
			if length == 0 {
				return nil, fmt.Errorf("%w: %s: %q is not NODE.DIRECTION, as in node:17.z,18.3-19.3; directions are numbers, or x, y, z, rx, ry and rz",
					lorica.ErrInput, origin, sum)
			}
			terms, rest = append(terms, t), rest[length:]
		}
		v.nodes, v.names = append(v.nodes, terms), append(v.names, sum)
	}
	return v, nil
}

// parseTerm returns the length 0 if text does not begin with a term.
func parseTerm(text string, first bool) (t term, length int) {
	match := termPattern().FindStringSubmatch(text)
	if match == nil || match[1] == "" && !first {
		return t, 0
	}
	if match[2] == "" {
		match[2] = "1"
	}
	var err error
	if t.factor, err = strconv.ParseFloat(match[1]+match[2], 64); err != nil || math.IsInf(t.factor, 0) {
		return t, 0
	}
	t.node, _ = strconv.Atoi(match[3])
	var named bool
	if t.direction, named = directions[strings.Replace(strings.TrimPrefix(strings.ToLower(match[4]), "u"), "rot", "r", 1)]; !named {
		if t.direction, err = strconv.Atoi(match[4]); err != nil {
			return t, 0
		}
	}
	return t, len(match[0])
}

// equationsOf returns those of a node's rows that a term means, or why there are none.
func (s *System) equationsOf(t term, rows []int) (found []int, problem string) {
	var all []string
	for _, row := range rows {
		if direction := strconv.Itoa(s.labels[row][1]); !slices.Contains(all, direction) {
			all = append(all, direction)
		}
		if t.direction == anyDirection || t.direction == s.labels[row][1] {
			found = append(found, row)
		}
	}
	switch {
	case len(rows) == 0:
		return nil, fmt.Sprintf("names node %d, which has no equation: it is fixed, tied to others or not in the model", t.node)
	case len(found) == 0 || t.direction == anyDirection && len(all) > 1:
		return nil, fmt.Sprintf("needs a direction in which node %d has an equation, and it has them in the directions %s", t.node, display.List(all, "and"))
	}
	return found, ""
}

// place turns the nodes of a value into its rows or columns among n equations.
func (s *System) place(f *check.Faults, name string, v variable, n int) {
	value := s.values[name]
	fail := func(format string, args ...any) { f.Add(name, fmt.Sprintf(format, args...)) }
	switch {
	case (v.rows == states) == (v.cols == states):
		fail("cannot be given by nodes, as B, C, Cv, Cf, J and x0 can; use --set %s=FILE", name)
		return
	case len(s.labels) != n:
		fail("is given by nodes, but the equations have no labels; keep the job's .dof or .mapping file beside its matrices, " +
			"or give a table of node and direction with --set dofs=FILE")
		return
	}
	rows := map[int][]int{}
	for row, l := range s.labels {
		rows[l[0]] = append(rows[l[0]], row)
	}
	var is, js []int
	var factors []float64
	shared := false
	for j, terms := range value.nodes {
		for _, t := range terms {
			found, problem := s.equationsOf(t, rows[t.node])
			if problem != "" {
				fail("%s; choose another in --set %s", problem, name)
				return
			}
			// CalculiX expands a node of a beam or a shell into several, which keep its label.
			if shared = shared || len(found) > 1; v.cols != one {
				t.factor /= float64(len(found))
			}
			for _, row := range found {
				is, js, factors = append(is, row), append(js, j), append(factors, t.factor)
			}
		}
	}
	if shared {
		s.Notes = append(s.Notes, name+" names a node that stands for a whole cross-section, and is spread evenly over its equations")
	}
	m := csr.FromTriplets(n, len(value.nodes), is, js, factors)
	if v.cols == states {
		m = m.T()
	}
	value.Matrix, value.nodes = m.Sparse(), nil
}
