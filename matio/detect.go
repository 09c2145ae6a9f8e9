package matio

import (
	"context"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/mat5"
	"github.com/lorica-go/lorica/matio/internal/numpy"
)

// list finds the format of a file and returns its entries.
func list(ctx context.Context, f array.File, _ string) ([]array.Entry, error) {
	s := array.Section(ctx, f, 0, 1024)
	head, err := s.Header(s.Left)
	switch {
	case err != nil:
		return nil, err
	case numpy.IsNPY(head):
		return numpy.ReadNPY(ctx, f)
	case numpy.IsNPZ(head):
		return numpy.ReadNPZ(ctx, f)
	case mat5.Is(head):
		return mat5.Read(ctx, f)
	}
	return nil, array.Invalid("the format is unknown")
}
