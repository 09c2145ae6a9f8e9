package secondorder

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Shifted factorises K + σM on ker G.
func (s *System) Shifted(ctx context.Context, sigma float64) (stored.Factors, error) {
	f, err := s.family.Factor(ctx, 1, complex(sigma, 0))
	if err != nil {
		return nil, err
	}
	return s.leading(f), nil
}

// Definite returns Shifted if K + σM is positive definite, and otherwise nil. It
// judges the structure without its constraints, which can only stiffen it.
func (s *System) Definite(ctx context.Context, sigma float64) (stored.Factors, error) {
	family := s.family
	if s.G.Rows > 0 {
		family = stored.NewFamily(s.K, s.M)
	}
	f, err := family.Factor(ctx, 1, complex(sigma, 0))
	switch {
	case errors.Is(err, lorica.ErrSingular) || err == nil && f.Definite() <= 0:
		return nil, nil
	case err == nil && s.G.Rows > 0:
		return s.Shifted(ctx, sigma)
	}
	return f, err
}

// Diagonal returns that of |K| + σM.
func (s *System) Diagonal(sigma float64) []float64 {
	d := s.K.Diagonal()
	for i, m := range s.M.Diagonal() {
		d[i] = math.Abs(d[i]) + sigma*m
	}
	return d
}

// Fastest returns the largest Kᵢᵢ/Mᵢᵢ, which is about the square of the highest
// frequency. It leaves out penalties, which stand far above all the rest. It is 1
// if there is no stiffness.
func (s *System) Fastest() float64 {
	const gap = 1e6
	var ratios []float64
	mass := s.M.Diagonal()
	for i, k := range s.K.Diagonal() {
		if k != 0 && mass[i] > 0 {
			ratios = append(ratios, math.Abs(k)/mass[i])
		}
	}
	if len(ratios) == 0 {
		return 1
	}
	slices.Sort(ratios)
	i := len(ratios) / 2
	for i+1 < len(ratios) && ratios[i+1] < gap*ratios[i] {
		i++
	}
	return ratios[i]
}
