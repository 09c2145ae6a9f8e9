package system

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/memory"
	"github.com/lorica-go/lorica/matio"
	"github.com/lorica-go/lorica/models"
)

const modelPrefix = "model:"

// bytesPerState is the memory that building a model takes at its peak.
const bytesPerState = 1000

// Model builds a built-in model with about size states, or at its default size
// if that is 0.
func Model(ctx context.Context, name string, size int) (*models.Model, error) {
	if size <= models.MaxSize {
		if err := memory.Check(bytesPerState*float64(size), fmt.Sprintf("a model of %d states", size), "choose a smaller size"); err != nil {
			return nil, err
		}
	}
	var (
		model *models.Model
		err   error
		built = make(chan struct{})
	)
	// A large model takes many seconds, which an interrupt must not wait for.
	go func() {
		defer close(built)
		model, err = models.New(name, size)
	}()
	select {
	case <-built:
		return model, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// ModelVariables returns a model as the variables of a system.
func ModelVariables(m *models.Model) []matio.Variable {
	vars := []matio.Variable{{Name: "A", Matrix: m.A}, {Name: "E", Matrix: m.E}, {Name: "B", Matrix: m.B}, {Name: "C", Matrix: m.C}}
	if m.J != nil {
		vars = append(vars, matio.Variable{Name: "J", Matrix: m.J})
	}
	return append(vars, matio.Variable{Name: "x0", Matrix: mat.NewDense(len(m.X0), 1, m.X0)})
}

// readModel loads NAME or NAME:SIZE.
func (s *System) readModel(ctx context.Context, spec string, wanted func(string) bool) error {
	name, digits, sized := strings.Cut(spec, ":")
	size, err := strconv.Atoi(digits)
	if sized && (err != nil || size < 1) {
		return fmt.Errorf("%w: the size in %s must be a whole number from 1 to %d, as in model:steel:5000",
			lorica.ErrInput, s.request.Source, models.MaxSize)
	}
	model, err := Model(ctx, name, size)
	if err != nil {
		return err
	}
	for _, v := range ModelVariables(model) {
		if wanted(v.Name) {
			s.values[v.Name] = &value{Variable: v, origin: s.request.Source}
		}
	}
	return nil
}
