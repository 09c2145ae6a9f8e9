package operator

// Fork returns an Op for a second goroutine, which needs a concurrent pencil.
// [Op.Meet] lets the two share their factorisations.
func (o *Op) Fork() *Op {
	fork := &Op{Budget: o.Budget, Counts: new(Counts), capabilities: o.capabilities, scaling: o.scaling, form: o.form}
	o.Meet(fork)
	return fork
}

// Meet gives o the work and the factorisations of its fork, and the fork those
// of o. Neither may be in use.
func (o *Op) Meet(fork *Op) {
	o.Counts.add(*fork.Counts)
	*fork.Counts = Counts{}
	for _, f := range fork.kept {
		if o.find(f.shift) < 0 {
			o.hold(o.adopt(f))
		}
	}
	if o.mass == nil {
		o.mass = o.adopt(fork.mass)
	}
	fork.kept, fork.mass = nil, fork.adopt(o.mass)
	for _, f := range o.kept {
		fork.kept = append(fork.kept, fork.adopt(f))
	}
}

// adopt returns f as one of o's own, with the same solver.
func (o *Op) adopt(f *Factor) *Factor {
	if f == nil {
		return nil
	}
	own := *f
	own.op = o
	return &own
}
