package system

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/machine/lazy"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
)

// A default must not stand in unnoticed for a variable that is there under
// another name. The name raises the suspicion, and the shape confirms it.

// synonyms match other words for a variable. "damping" stands for the D of a structure.
var synonyms = map[string]func() *regexp.Regexp{
	"E":       lazy.Regexp(`^(M[A-Za-z]{0,3}\d*|(?i:m|mass\w*|capacity|descriptor))$`),
	"C":       lazy.Regexp(`^(?i:cp|cv|outputs?|sensors?)$`),
	"J":       lazy.Regexp(`^(G|(?i:constraints?|div|divergence))$`),
	"S":       lazy.Regexp(`^N$`),
	"yref":    lazy.Regexp(`^(?i:reference|setpoint|target|yd)$`),
	"damping": lazy.Regexp(`^([DE][A-Za-z]{0,3}\d*|G|K4\w\w+|(?i:damp\w*|dmp[sv]\d*|gyro\w*))$`),
}

var (
	nameBreak = lazy.Regexp(`[^\pL\d]+`)
	affix     = lazy.Regexp(`^(?i:mat|my|sys)|(?i:mat|matrix|full|sparse|sp|new|old|h)?\d*$`)
)

// resembles reports whether a word of other is the name, or another word for it.
func resembles(other, name string) bool {
	words := nameBreak().Split(other, -1)
	return strings.EqualFold(strings.Join(words, ""), name) || slices.ContainsFunc(words, func(word string) bool {
		return strings.EqualFold(affix().ReplaceAllString(word, ""), name) || word == name+name || synonyms[name] != nil && synonyms[name]().MatchString(word)
	})
}

// maxLooks bounds the unused variables that are read for their shapes.
const maxLooks = 20

// suspects reads unused variables, each once.
type suspects struct {
	from source
	read map[string]*value
}

// get returns nil once enough have been read.
func (p suspects) get(ctx context.Context, name string) *value {
	if p.read[name] == nil && len(p.read) < maxLooks {
		vars, err := p.from.Read(ctx, name)
		if p.read[name] = (&value{Variable: vars[name]}); err != nil {
			p.read[name].failure = err.Error()
		}
	}
	return p.read[name]
}

// checkOthers remarks on unused variables that look like missing ones. One that
// is called a mass matrix is a fault.
func (s *System) checkOthers(ctx context.Context, from source, f *check.Faults) {
	if s.size[states] == check.Any {
		return
	}
	p := suspects{from, map[string]*value{}}
	remarked := s.checkMass(ctx, p, f)
	size, missing := s.size, variables(s.request.Form)
	size[outputs] = check.Any
	if s.structure {
		size[states] /= 2
		missing = append(missing, variable{name: "damping", rows: states, cols: states})
	}
	for _, v := range missing {
		name := strings.Replace(v.name, "damping", "D", 1)
		if !s.uses(name) || s.isSet(name) || len(s.given(v.name)) > 0 || v.name == "damping" && s.damping != undamped || v.name == "times" {
			continue
		}
		rows, cols := size[v.rows], size[v.cols]
		if v.name != "C" && v.rows == outputs {
			rows = s.size[outputs]
		}
		if v.cols == outputs {
			cols = s.size[outputs]
		}
		for _, other := range s.others {
			// x0 and L0 are other variables, not other spellings.
			if known, _, ok := parseName(other); other == remarked || ok && slices.Contains(Names(), known.name) && known.name != "G" || !resembles(other, v.name) {
				continue
			}
			switch value := p.get(ctx, other); {
			case value == nil:
			case value.failure != "" && !strings.Contains(value.failure, "not a matrix"):
				s.Notes = append(s.Notes, fmt.Sprintf("%s is absent, and %s, which may be meant for it, cannot be read: %s", v.name, other, value.failure))
			case fits(value.Variable, rows, cols), value.Other != nil && fits(*value.Other, rows, cols), v.rows == v.cols && len(value.Data) == 1 && v.rows != states:
				s.Notes = append(s.Notes, fmt.Sprintf("%s is not used, but looks like the missing %s; to use it, add --set %s=%s", other, v.name, name, s.reference(other)))
			}
		}
	}
}

// checkMass looks for a mass matrix of the size of A, and returns its name.
func (s *System) checkMass(ctx context.Context, p suspects, f *check.Faults) string {
	n := s.size[states]
	if s.structure || s.isSet("E") {
		return ""
	}
	for _, name := range s.others {
		if field := name[strings.LastIndexByte(name, '.')+1:]; field != "M" && (name != "m" || n == 1) && !exportNames["M"]().MatchString(name) {
			continue
		}
		M := p.get(ctx, name)
		if M == nil || !fits(M.Variable, n, n) || sameMatrix(M.Matrix, s.First("E")) {
			continue
		}
		// The SuiteSparse collection stores the K of a structure as its A.
		collection := strings.HasSuffix(M.Name, "aux.M")
		structure := fmt.Sprintf("if A is the stiffness matrix of a structure, add --set K=%s --set A=[]", s.reference("A"))
		switch {
		case len(s.given("E")) > 0 && collection:
			f.Add(name, "has the shape of A but is not used ("+structure+"; if the system is of first order, add --set E="+s.reference("E")+")")
		case len(s.given("E")) > 0 || strings.Contains(name, "."):
			s.Notes = append(s.Notes, fmt.Sprintf("%s is not used, but has the shape of A; if it is the mass matrix, add --set E=%s", name, s.reference(name)))
		default:
			remedies := fmt.Sprintf("if it is the mass matrix, add --set E=%s; if E is the identity, add --set E=1", s.reference(name))
			if collection {
				remedies += "; " + structure
			}
			f.Add(name, "has the shape of A, but there is no E ("+remedies+")")
		}
		return name
	}
	return ""
}

// sameMatrix takes a nil b for the identity.
func sameMatrix(a, b mat.Matrix) bool {
	x, err := csr.From(a)
	if err != nil {
		return false
	}
	y := csr.Identity(x.Rows)
	if b != nil {
		if y, err = csr.From(b); err != nil {
			return false
		}
	}
	return slices.Equal(x.Start, y.Start) && slices.Equal(x.Index, y.Index) && slices.Equal(x.Value, y.Value)
}
