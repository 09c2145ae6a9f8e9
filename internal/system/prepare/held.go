package prepare

import (
	"fmt"
	"math"
	"strings"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Held is an unknown that keeps to itself, eᵢᵢẋᵢ = aᵢᵢxᵢ, as under a Dirichlet condition
// that replaces its rows of A and E, or adds a penalty to both. It stays in the system.
type Held struct {
	Unknown int
	// Rate is aᵢᵢ/eᵢᵢ.
	Rate float64
	// Penalised says that its rows have other entries, which are negligible.
	Penalised bool
}

// Held lists such unknowns, of the transposed system if the form is lorica.Filter.
func (s *System) Held(form lorica.Form) []Held {
	a, e := s.givenA, s.givenE
	if form == lorica.Filter {
		a, e = a.T(), e.T()
	}
	aDiagonal, eDiagonal := a.Diagonal(), e.Diagonal()
	var held []Held
	for i, mass := range eDiagonal {
		alone, negligible := true, mass != 0
		for _, m := range []*csr.Matrix{a, e} {
			index, value := m.Row(i)
			for p, j := range index {
				if int(j) == i || value[p] == 0 || !negligible {
					continue
				}
				// The coupling in both directions, against the diagonal of j.
				mutual, own := math.Abs(value[p]/mass*m.At(int(j), i)/eDiagonal[j]), 1.0
				if m == a {
					own = aDiagonal[j] / eDiagonal[j]
				}
				alone, negligible = false, mutual < 1e-8*own*own && mutual > 0 || math.Abs(eDiagonal[j]/mass-1) < 1e-6 && math.Abs(value[p]/mass) < 1e-7
			}
		}
		if negligible {
			held = append(held, Held{i, aDiagonal[i] / mass, !alone})
		}
	}
	if len(held) == len(eDiagonal) { // a diagonal system has no boundary
		return nil
	}
	return held
}

// Name lists unknowns for a message, counting from 1.
func Name(unknowns []int) string {
	const shown = 4
	var numbers []string
	for _, i := range unknowns[:min(len(unknowns), shown)] {
		numbers = append(numbers, fmt.Sprint(i+1))
	}
	switch list := strings.Join(numbers, ", "); {
	case len(unknowns) == 1:
		return "unknown " + list
	case len(unknowns) > shown:
		return fmt.Sprintf("unknowns %s and %d more", list, len(unknowns)-shown)
	default:
		return "unknowns " + list
	}
}
