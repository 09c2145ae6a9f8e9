package main

// span is n adjacent entries, held in the vector registers from first on, two in
// each. NEON has no masks: an odd last entry is moved alone, and loading it
// clears the lane beside it.
type span struct{ first, n int }

func (s span) vectors() int { return (s.n + 1) / 2 }

// nth returns the i-th of several spans of this length that follow each other.
func (s span) nth(i int) span { return span{s.first + i*s.vectors(), s.n} }

// lane is one entry of a vector register.
type lane struct{ v, i int }

func (s span) at(j int) lane { return lane{s.first + j/2, j % 2} }

// load fills s from the memory that lies offset entries from p.
func (s span) load(p reg, offset int) span {
	s.move(offset, func(bytes, v int) { emit("FLDPQ %d(%v), (F%d, F%d)", bytes, p, v, v+1) },
		func(op string, bytes, v int) { emit("%s %d(%v), F%d", op, bytes, p, v) })
	return s
}

func (s span) store(p reg, offset int) {
	s.move(offset, func(bytes, v int) { emit("FSTPQ (F%d, F%d), %d(%v)", v, v+1, bytes, p) },
		func(op string, bytes, v int) { emit("%s F%d, %d(%v)", op, v, bytes, p) })
}

func (s span) move(offset int, pair func(bytes, v int), single func(op string, bytes, v int)) {
	for j := 0; j < s.n; j += 2 {
		switch bytes, v := 8*(offset+j), s.first+j/2; {
		case s.n-j >= 4:
			pair(bytes, v)
			j += 2
		case s.n-j >= 2:
			single("FMOVQ", bytes, v)
		default:
			single("FMOVD", bytes, v)
		}
	}
}

func (s span) zero() span {
	for j := range s.vectors() {
		emit("VEOR V%d.B16, V%[1]d.B16, V%[1]d.B16", s.first+j)
	}
	return s
}

func (s span) set(x span) span {
	for j := range s.vectors() {
		emit("VMOV V%d.B16, V%d.B16", x.first+j, s.first+j)
	}
	return s
}

// spread fills s with one entry.
func (s span) spread(x lane) span {
	for j := s.vectors() - 1; j >= 0; j-- {
		emit("VDUP V%d.D[%d], V%d.D2", x.v, x.i, s.first+j)
	}
	return s
}

// constant loads a float64 argument into register v.
func constant(name string, v int) lane {
	emit("FMOVD %s, F%d", frame[name].address, v)
	return lane{v, 0}
}

func (s span) result(name string) { emit("FMOVD F%d, %s", s.first, frame[name].address) }

// operation is an instruction on pairs of float64. Go's assembler lacks most of
// them, so they are given by their codes: that with a vector as the last operand,
// that with a lane, and that which reduces a vector to a number.
type operation struct {
	name                   string
	vector, byLane, across uint32
}

var (
	fadd = operation{"fadd", 0x4e60d400, 0, 0x7e70d800}
	fsub = operation{"fsub", 0x4ee0d400, 0, 0}
	fmax = operation{"fmax", 0x4e60f400, 0, 0x7e70f800}
	fmul = operation{"fmul", 0x6e60dc00, 0x4fc09000, 0}
	fdiv = operation{"fdiv", 0x6e60fc00, 0, 0}
	fmla = operation{"fmla", 0x4e60cc00, 0x4fc01000, 0} // adds the product
	fmls = operation{"fmls", 0x4ee0cc00, 0x4fc05000, 0} // subtracts it
)

func word(code uint32, d, n, m int, format string, args ...any) {
	emit("WORD $0x%08x // "+format, append([]any{code | uint32(m<<16|n<<5|d)}, args...)...)
}

// of sets d from x and y, over the length of x.
func (o operation) of(d, x, y span) {
	for j := range x.vectors() {
		word(o.vector, d.first+j, x.first+j, y.first+j, "%s v%d.2d, v%d.2d, v%d.2d", o.name, d.first+j, x.first+j, y.first+j)
	}
}

// by sets d from x and one factor.
func (o operation) by(d, x span, y lane) {
	for j := range x.vectors() {
		word(o.byLane|uint32(y.i<<11), d.first+j, x.first+j, y.v, "%s v%d.2d, v%d.2d, v%d.d[%d]", o.name, d.first+j, x.first+j, y.v, y.i)
	}
}

// fold reduces an s of 2, 4 or 8 entries to its first.
func (o operation) fold(s span) span {
	for s.n > 2 {
		s.n /= 2
		o.of(s, s, s.nth(1))
	}
	word(o.across, s.first, s.first, 0, "%sp d%d, v%d.2d", o.name, s.first, s.first)
	return span{s.first, 1}
}

func (s span) abs() span {
	for j := range s.vectors() {
		word(0x4ee0f800, s.first+j, s.first+j, 0, "fabs v%d.2d, v%d.2d", s.first+j, s.first+j)
	}
	return s
}
