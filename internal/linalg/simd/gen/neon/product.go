package main

// heights are those of the tiles that cover some rows. Six rows of eight columns
// fill 24 of the 32 registers, and leave the rest for the factors.
var heights = []int{6, 4, 2, 1}

// tile is a block of C that is summed in the first registers.
type tile struct{ rows, cols int }

func (t tile) row(i int) span { return span{0, t.cols}.nth(i) }

func (t tile) zero() {
	emit("// %d rows by %d columns", t.rows, t.cols)
	for i := range t.rows {
		t.row(i).zero()
	}
}

// eachOfC visits the rows of the tile, with their places from c on.
func (t tile) eachOfC(c, stride reg, visit func(sum span, row reg)) {
	scope(func() {
		row := copyOf(c)
		for i := range t.rows {
			visit(t.row(i), row)
			row.add(stride)
		}
	})
}

// panel emits C ← αAB + βC for a C of at most eight columns. A is read an entry at
// a time, so it may have any strides and is never packed.
func panel() {
	left, cols, a, c, ahead := arg("rows"), arg("cols"), arg("a"), arg("c"), arg("ahead")
	aRow, aDepth, bStride, cStride, aheadStep := arg("aRow"), arg("aDepth"), arg("bStride"), arg("cStride"), arg("aheadStep")
	multiply := func(t tile) {
		t.zero()
		rows, b, along := takeRows(a, aRow, t.rows), arg("b"), take()
		emit("MOVD ZR, %v", along)
		repeat(arg("depth"), func() {
			row := span{24, t.cols}.load(b, 0)
			for i, r := range rows {
				entry := lane{28 + i%4, 0}
				emit("FMOVD (%v)(%v), F%d", r, along, entry.v)
				fmla.by(t.row(i), row, entry)
			}
			emit("PRFM (%v), PLDL2KEEP", ahead)
			along.add(aDepth)
			b.add(bStride)
			ahead.add(aheadStep)
		})
		alpha, beta := constant("alpha", 28), constant("beta", 29)
		for i := range t.rows {
			fmul.by(t.row(i), t.row(i), alpha)
		}
		emit("FCMPD $(0.0), F%d", beta.v)
		unless("BEQ", func() {
			t.eachOfC(c, cStride, func(sum span, row reg) { fmla.by(sum, span{24, t.cols}.load(row, 0), beta) })
		})
		for i := range t.rows {
			t.row(i).store(c, 0)
			c.add(cStride)
		}
	}
	for width := 8; width > 0; width-- {
		when(cols, width, func() {
			for _, height := range heights {
				while(left, height, func() { multiply(tile{height, width}) })
			}
			emit("RET")
		})
	}
}

// update covers the rows from the top with tiles, each row of which starts at the
// vector that holds its first diagonal entry.
func update() {
	a, b, c, stride := arg("a"), arg("b"), arg("c"), arg("stride")
	i, rows, left := arg("lo"), arg("rows"), arg("left")
	alpha := constant("alpha", 31)
	multiply := func(t tile, b, c reg) {
		t.zero()
		x, y := plus(a, i, 3), copyOf(b)
		repeat(arg("depth"), func() {
			row, column := span{24, t.cols}.load(y, 0), span{28, t.rows}.load(x, 0)
			for r := range t.rows {
				fmla.by(t.row(r), row, column.at(r))
			}
			x.add(stride)
			y.add(stride)
		})
		t.eachOfC(c, stride, func(sum span, row reg) {
			old := span{24, t.cols}.load(row, 0)
			fmla.by(old, sum, alpha)
			old.store(row, 0)
		})
	}
	for _, height := range heights {
		while(rows, height, func() {
			j, cols := take(), arg("right")
			emit("AND $-2, %v, %v", i, j)
			emit("CMP %v, %v", left, j)
			emit("CSEL LT, %v, %v, %[2]v", left, j)
			emit("SUB %v, %v", j, cols)
			sweep(cols, []int{8, 4, 2}, []reg{plus(b, j, 3), plus(rowAt(c, i, stride), j, 3)}, func(width int, at []reg) {
				multiply(tile{height, width}, at[0], at[1])
			})
			i.advance(height)
		})
	}
}
