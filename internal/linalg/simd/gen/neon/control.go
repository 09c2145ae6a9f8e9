package main

import (
	"bytes"
	"fmt"
)

// slot is an argument or a result on the stack.
type slot struct {
	address string
	flag    bool
}

var (
	out    bytes.Buffer
	frame  = map[string]slot{}
	labels int
	// free are the general registers that the system and Go leave to a function.
	free = []reg{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23, 24, 25, 26}
)

func emit(format string, args ...any) { fmt.Fprintf(&out, "\t"+format+"\n", args...) }

// reg is a general register. Strides in them are in bytes.
type reg int

func (r reg) String() string { return fmt.Sprint("R", int(r)) }

// take returns a register, until the end of the scope.
func take() reg {
	r := free[0]
	free = free[1:]
	return r
}

func scope(body func()) {
	before := free
	body()
	free = before
}

// arg loads an integer, pointer or flag argument.
func arg(name string) reg {
	r, move := take(), "MOVD"
	if frame[name].flag {
		move = "MOVBU"
	}
	emit("%s %s, %v", move, frame[name].address, r)
	return r
}

func copyOf(r reg) reg {
	c := take()
	emit("MOVD %v, %v", r, c)
	return c
}

// plus returns base + index·2^shift.
func plus(base, index reg, shift int) reg {
	r := take()
	emit("ADD %v<<%d, %v, %v", index, shift, base, r)
	return r
}

// rowAt returns base + index·stride.
func rowAt(base, index, stride reg) reg {
	r := take()
	emit("MADD %v, %v, %v, %v", stride, base, index, r)
	return r
}

// index returns the int32 that lies offset bytes from p.
func index(p reg, offset int) reg {
	r := take()
	emit("MOVW %d(%v), %v", offset, p, r)
	return r
}

func (r reg) add(step reg) { emit("ADD %v, %v", step, r) }

func (r reg) advance(bytes int) {
	if bytes < 0 {
		emit("SUB $%d, %v", -bytes, r)
	} else {
		emit("ADD $%d, %v", bytes, r)
	}
}

// takeRows returns pointers to the next count rows, and moves a past them.
func takeRows(a, stride reg, count int) []reg {
	rows := make([]reg, count)
	for i := range rows {
		rows[i] = copyOf(a)
		a.add(stride)
	}
	return rows
}

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

func place(label string) { fmt.Fprintf(&out, "%s:\n", label) }

// unless emits body, to be passed over by the given jump.
func unless(jump string, body func()) {
	skip := newLabel("skip")
	emit("%s %s", jump, skip)
	scope(body)
	place(skip)
}

// when emits body, to be run if value equals n.
func when(value reg, n int, body func()) {
	emit("CMP $%d, %v", n, value)
	unless("BNE", body)
}

// repeat emits body count times over, count ≥ 1, and uses count up.
func repeat(count reg, body func()) {
	top := newLabel("loop")
	place(top)
	scope(body)
	emit("SUBS $1, %v", count)
	emit("BNE %s", top)
}

// while emits body for as long as count ≥ step, and takes step from count each time.
func while(count reg, step int, body func()) {
	emit("SUBS $%d, %v", step, count)
	unless("BLT", func() {
		top := newLabel("loop")
		place(top)
		body()
		emit("SUBS $%d, %v", step, count)
		emit("BGE %s", top)
	})
	count.advance(step)
}

// sweep covers n entries of some rows with pieces of the given widths, the last of
// which is 1 unless n is known to suit them. body gets the piece's place in each row.
func sweep(n reg, widths []int, rows []reg, body func(width int, at []reg)) {
	scope(func() {
		left, at := copyOf(n), make([]reg, len(rows))
		for i, row := range rows {
			at[i] = copyOf(row)
		}
		for _, width := range widths {
			while(left, width, func() {
				body(width, at)
				for _, p := range at {
					p.advance(8 * width)
				}
			})
		}
	})
}
