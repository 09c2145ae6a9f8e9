package operator

import "github.com/lorica-go/lorica"

// Transposed returns the same pencil in the other form, with no factorisations.
// The states of the system that o stands for are its primal vectors.
func (o *Op) Transposed() *Op {
	t := &Op{Budget: o.Budget, Counts: o.Counts, capabilities: o.capabilities, scaling: o.scaling, form: lorica.Filter}
	if o.form == lorica.Filter {
		t.form = lorica.Control
	}
	return t
}

// Transposed returns the same factorisation as one of Mᵀ.
func (f *Factor) Transposed() *Factor {
	t := *f
	t.op = f.op.Transposed()
	return &t
}
