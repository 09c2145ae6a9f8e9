package main

var sparseKernels = map[string]func(){
	"update": update, "multiply": multiply, "extendAdd": extendAdd,
	"gather": func() { move(true) }, "scatter": func() { move(false) },
	"forwardReal": func() { newSweeper(1).forwards() }, "forwardComplex": func() { newSweeper(2).forwards() },
	"backwardReal": func() { newSweeper(1).backwards() }, "backwardComplex": func() { newSweeper(2).backwards() },
}

// move copies scaled rows between x and scattered rows of b.
func move(toX bool) {
	x, stride, b, bStride, cols, rows, scale := arg("x"), arg("stride"), arg("b"), arg("bStride"), arg("cols"), arg("rows"), arg("scale")
	zeros := span{8, 8}.zero()
	repeat(arg("count"), func() {
		i := index(rows, 0)
		factor := span{31, 1}.load(plus(scale, i, 3), 0).at(0)
		from, to := x, rowAt(b, i, bStride)
		if toX {
			from, to = to, from
			zeros.store(plus(x, stride, 0), -zeros.n)
		}
		sweep(cols, wide, []reg{from, to}, func(width int, at []reg) {
			piece := span{0, width}.load(at[0], 0)
			fmul.by(piece, piece, factor)
			piece.store(at[1], 0)
		})
		x.add(stride)
		rows.advance(4)
	})
}

// multiply sums each row of the product in registers, sixteen columns at a time,
// and then all that are left.
func multiply() {
	const group = 16
	dst, dstStride, xStride, start, columns, value := arg("dst"), arg("dstStride"), arg("xStride"), arg("start"), arg("index"), arg("value")
	eachRow := func(width int, x, out reg) {
		row, bounds := copyOf(out), copyOf(start)
		repeat(arg("rows"), func() {
			sum, first, count := span{0, width}.zero(), take(), take()
			emit("LDP (%v), (%v, %v)", bounds, first, count)
			emit("SUBS %v, %v", first, count)
			unless("BEQ", func() {
				column, entry := plus(columns, first, 2), plus(value, first, 3)
				repeat(count, func() {
					fmla.by(sum, sum.nth(1).load(rowAt(x, index(column, 0), xStride), 0), span{31, 1}.load(entry, 0).at(0))
					column.advance(4)
					entry.advance(8)
				})
			})
			sum.store(row, 0)
			row.add(dstStride)
			bounds.advance(8)
		})
	}
	x, cols := arg("x"), arg("cols")
	while(cols, group, func() {
		eachRow(group, x, dst)
		x.advance(8 * group)
		dst.advance(8 * group)
	})
	for width := 1; width < group; width++ {
		when(cols, width, func() { eachRow(width, x, dst) })
	}
}

// extendAdd moves four entries at a time wherever their places are consecutive.
func extendAdd() {
	const group = 4
	dst, dstStride, src, srcStride, places := arg("dst"), arg("dstStride"), arg("src"), arg("srcStride"), arg("places")
	i, rows := arg("lo"), arg("hi")
	emit("SUB %v, %v", i, rows)
	repeat(rows, func() {
		from, where, left := plus(src, i, 3), plus(places, i, 2), arg("n")
		out := rowAt(dst, index(where, 0), dstStride)
		emit("SUB %v, %v", i, left)
		add := func(k, width int) {
			scope(func() {
				to := plus(out, index(where, 4*k), 3)
				sum := span{0, width}.load(to, 0)
				fadd.of(sum, sum, sum.nth(1).load(from, k))
				sum.store(to, 0)
			})
		}
		while(left, group, func() {
			reach, next := index(where, 4*(group-1)), newLabel("next")
			emit("SUB %v, %v", index(where, 0), reach)
			when(reach, group-1, func() {
				add(0, group)
				emit("B %s", next)
			})
			for k := range group {
				add(k, 1)
			}
			place(next)
			from.advance(8 * group)
			where.advance(4 * group)
		})
		while(left, 1, func() {
			add(0, 1)
			from.advance(8)
			where.advance(4)
		})
		src.add(srcStride)
		i.advance(1)
	})
}
