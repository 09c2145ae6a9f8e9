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
	// Rate is aᵢᵢ/eᵢᵢ, or zero if a penalty makes that rounding beside the other rates.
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
	fastest := 0.0
	for i, mass := range eDiagonal {
		if mass != 0 {
			fastest = max(fastest, math.Abs(aDiagonal[i]/mass))
		}
	}
	for i, mass := range eDiagonal {
		if mass == 0 {
			continue
		}
		h := Held{Unknown: i, Rate: aDiagonal[i] / mass}
		// negligible judges the entries of m's row i beside the diagonals of the others.
		negligible := func(m *csr.Matrix, diagonal []float64) bool {
			index, value := m.Row(i)
			for p, j := range index {
				if int(j) == i || value[p] == 0 {
					continue
				}
				h.Penalised = true
				if peer := math.Abs(eDiagonal[j]/mass-1) < 1e-6; peer && math.Abs(value[p]) < 1e-7*math.Abs(mass) {
					continue
				}
				mutual, own := math.Abs(value[p]/mass*m.At(int(j), i)/eDiagonal[j]), diagonal[j]/eDiagonal[j]
				if !(mutual > 0 && mutual < 1e-8*own*own) {
					return false
				}
			}
			return true
		}
		if negligible(e, eDiagonal) && negligible(a, aDiagonal) {
			if h.Penalised && math.Abs(h.Rate) < 1e-18*fastest {
				h.Rate = 0
			}
			held = append(held, h)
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
