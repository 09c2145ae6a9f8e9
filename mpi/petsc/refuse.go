package petsc

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// penalty is the factor by which a penalised diagonal entry exceeds both the rest of its
// row and the usual diagonal entry.
const penalty = 1e10

// refusePenalties refuses Dirichlet conditions that are imposed by a huge diagonal in A.
// Its rounding errors drown the slow modes, and only a pencil that is held whole is rid of it.
func (p *Pencil) refusePenalties() error {
	var dominant []float64
	logs, usual := 0.0, 0.0
	for i := range p.Dim() {
		if diagonal, others := splitRow(p.a.rows, i, p.group.First()); math.Abs(diagonal) > penalty*others {
			dominant = append(dominant, math.Abs(diagonal))
		} else if diagonal != 0 {
			logs, usual = logs+math.Log(math.Abs(diagonal)), usual+1
		}
	}
	limit, count := penalty*math.Exp(p.group.Add(logs)/p.group.Add(usual)), 0.0
	for _, diagonal := range dominant {
		if diagonal > limit {
			count++
		}
	}
	if count = p.group.Add(count); count == 0 {
		return nil
	}
	what := fmt.Sprintf("a Dirichlet condition by a penalty, as in %.0f rows of A,", count)
	return fmt.Errorf("%w; leave those unknowns out, or keep only a diagonal of ordinary size in their rows", ranks.Unsupported(what))
}

// smallStructure is the number of states up to which a basis may simply grow to span a structure.
const smallStructure = 200

// refuseStructures refuses a large vibrating structure in first-order form, which needs a basis
// of its own. It shows in the half of its rows that say no more than q̇ᵢ = vᵢ.
func (p *Pencil) refuseStructures() error {
	kinematic := 0.0
	for i := range p.Dim() {
		a, _ := p.a.rows.Row(i)
		if e, _ := p.e.rows.Row(i); len(a) == 1 && len(e) == 1 && a[0] != e[0] {
			kinematic++
		}
	}
	n := float64(p.group.Total(p.Dim()))
	if share := p.group.Add(kinematic) / n; n <= smallStructure || share < 0.45 || share > 0.5 {
		return nil
	}
	return ranks.Unsupported("a vibrating structure, which A and E are the first-order form of,")
}
