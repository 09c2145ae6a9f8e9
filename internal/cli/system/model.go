package system

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
)

const modelPrefix = "model:"

// Model builds a built-in model with about size states, or at its default size
// if that is 0.
func Model(name string, size int) (*models.Model, error) {
	if size <= models.MaxSize {
		if err := checkStates(size); err != nil {
			return nil, err
		}
	}
	return models.New(name, size)
}

// ModelVariables returns a model as the variables of a system.
func ModelVariables(m *models.Model) []matio.Variable {
	vars := []matio.Variable{{Name: "A", Matrix: m.A}, {Name: "E", Matrix: m.E}, {Name: "B", Matrix: m.B}, {Name: "C", Matrix: m.C}}
	if m.J != nil {
		vars = append(vars, matio.Variable{Name: "J", Matrix: m.J})
	}
	return append(vars, matio.Variable{Name: "x0", Matrix: mat.NewDense(len(m.X0), 1, m.X0)})
}

// ParseWhole reads a decimal whole number, such as 20000 or 2e4. One beyond the
// range of an int, and so beyond every limit, becomes the end of that range.
func ParseWhole(text string) (n int, ok bool) {
	v, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || v != math.Trunc(v) || math.IsInf(v, 0):
		return 0, false
	case v >= math.MaxInt:
		return math.MaxInt, true
	}
	return int(max(v, math.MinInt)), true
}

// builtIn is a model as a source.
type builtIn []matio.Variable

// openModel builds NAME or NAME:SIZE.
func openModel(spec string) (builtIn, error) {
	name, digits, sized := strings.Cut(spec, ":")
	size, ok := ParseWhole(digits)
	if sized && (!ok || size < 1) {
		return nil, fmt.Errorf("%w: the size in %s must be a whole number from 1 to %d, as in model:steel:5000",
			lorica.ErrInput, modelPrefix+spec, models.MaxSize)
	}
	model, err := Model(name, size)
	if err != nil {
		return nil, err
	}
	vars := ModelVariables(model)
	for k := range vars {
		vars[k].Source = modelPrefix + spec
	}
	return vars, nil
}

func (b builtIn) Names() (names []string) {
	for _, v := range b {
		names = append(names, v.Name)
	}
	return names
}

func (b builtIn) Read(context.Context, ...string) (map[string]matio.Variable, error) {
	vars := map[string]matio.Variable{}
	for _, v := range b {
		vars[v.Name] = v
	}
	return vars, nil
}

func (builtIn) Close() error { return nil }
