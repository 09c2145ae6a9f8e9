package main

var (
	wide   = []int{8, 2, 1}
	narrow = []int{4, 2, 1}
)

var denseKernels = map[string]func(){
	"panel": panel, "transpose": transpose, "dots": dots, "addRows": addRows, "substitute": substitute,
	"reflect": reflect, "updateSymmetric": updateSymmetric, "magnitudes": magnitudes,
	"poleSums": poleSums, "poleQuotients": poleQuotients, "poleRatios": poleRatios,

	"scale": func() {
		alpha := constant("alpha", 31)
		eachPair(func(x span, y reg) {
			fmul.by(x, x, alpha)
			x.store(y, 0)
		})
	},
	"addScaled": func() {
		alpha := constant("alpha", 31)
		entrywise(func(y, x span) { fmla.by(y, x, alpha) })
	},
	"multiply":   func() { entrywise(func(y, x span) { fmul.of(y, y, x) }) },
	"addSquares": func() { entrywise(func(y, x span) { fmla.of(y, x, x) }) },
	"addAbs":     func() { entrywise(func(y, x span) { fadd.of(y, y, x.abs()) }) },
	"dot": func() {
		sum := span{8, 8}.zero()
		eachPair(func(x span, y reg) { fmla.of(sum, x, x.nth(1).load(y, 0)) })
		fadd.fold(sum).result("ret")
	},
	"swap": func() {
		twoRows(func(x, y span) (span, span) { return y, x })
	},
	"rotate": func() {
		cos, sin := constant("cos", 30), constant("sin", 31)
		twoRows(func(x, y span) (span, span) {
			fmul.by(x.nth(2), x, cos)
			fmul.by(x.nth(3), y, cos)
			fmla.by(x.nth(2), y, sin)
			fmls.by(x.nth(3), x, sin)
			return x.nth(2), x.nth(3)
		})
	},
}

// eachPair sweeps the rows of x and y together. body gets a piece of x and its place in y.
func eachPair(body func(x span, y reg)) {
	y, x, cols, yStride, xStride := arg("y"), arg("x"), arg("cols"), arg("yStride"), arg("xStride")
	repeat(arg("rows"), func() {
		sweep(cols, wide, []reg{x, y}, func(width int, at []reg) { body(span{0, width}.load(at[0], 0), at[1]) })
		y.add(yStride)
		x.add(xStride)
	})
}

// entrywise emits y ← op(y, x).
func entrywise(op func(y, x span)) {
	eachPair(func(x span, at reg) {
		y := x.nth(1).load(at, 0)
		op(y, x)
		y.store(at, 0)
	})
}

// twoRows emits (x, y) ← op(x, y).
func twoRows(op func(x, y span) (span, span)) {
	sweep(arg("n"), wide, []reg{arg("x"), arg("y")}, func(width int, at []reg) {
		x := span{0, width}.load(at[0], 0)
		x, y := op(x, x.nth(1).load(at[1], 0))
		x.store(at[0], 0)
		y.store(at[1], 0)
	})
}

func magnitudes() {
	largest, sum := span{8, 8}.zero(), span{12, 8}.zero()
	x, cols, stride := arg("x"), arg("cols"), arg("xStride")
	repeat(arg("rows"), func() {
		sweep(cols, wide, []reg{x}, func(width int, at []reg) {
			sizes := span{0, width}.load(at[0], 0).abs()
			fmax.of(largest, sizes, largest)
			fadd.of(sum, sizes, sum)
		})
		x.add(stride)
	})
	fmax.fold(largest).result("largest")
	fadd.fold(sum).result("sum")
}

// transpose emits y ← xᵀ in 4×4 blocks, for an x of at least that size. The last
// block of a row or column overlaps the one before.
func transpose() {
	x, y, xStride, yStride := arg("x"), arg("y"), arg("xStride"), arg("yStride")
	blocks := func(size string, body func(index reg)) {
		index, last, top := take(), arg(size), newLabel("loop")
		emit("MOVD $-4, %v", index)
		last.advance(-4)
		place(top)
		index.advance(4)
		emit("CMP %v, %v", last, index)
		emit("CSEL GT, %v, %v, %[2]v", last, index)
		body(index)
		emit("CMP %v, %v", last, index)
		emit("BNE %s", top)
	}
	blocks("cols", func(j reg) {
		blocks("rows", func(i reg) {
			from, to := plus(rowAt(x, i, xStride), j, 3), plus(rowAt(y, j, yStride), i, 3)
			in, turned := span{0, 4}, span{8, 4}
			for r := range 4 {
				in.nth(r).load(from, 0)
				from.add(xStride)
			}
			for c := range 4 {
				for half := range 2 {
					emit("VZIP%d V%d.D2, V%d.D2, V%d.D2", 1+c%2, in.nth(2*half+1).at(c).v, in.nth(2*half).at(c).v, turned.nth(c).first+half)
				}
				turned.nth(c).store(to, 0)
				to.add(yStride)
			}
		})
	})
}

// groups takes the rows of a four at a time.
func groups(body func(rows []reg, cols, x, y reg)) {
	left, cols, a, stride, x, y := arg("rows"), arg("cols"), arg("a"), arg("stride"), arg("x"), arg("y")
	for _, count := range narrow {
		while(left, count, func() { body(takeRows(a, stride, count), cols, x, y) })
	}
}

// dots emits y ← Ax.
func dots() {
	groups(func(rows []reg, cols, x, y reg) {
		sums := span{0, 8}
		for i := range rows {
			sums.nth(i).zero()
		}
		sweep(cols, wide, append([]reg{x}, rows...), func(width int, at []reg) {
			piece := span{16, width}.load(at[0], 0)
			for i, row := range at[1:] {
				fmla.of(sums.nth(i), piece, piece.nth(1).load(row, 0))
			}
		})
		for i := range rows {
			fadd.fold(sums.nth(i)).store(y, i)
		}
		y.advance(8 * len(rows))
	})
}

// addRows emits y ← y + αAᵀx.
func addRows() {
	alpha := constant("alpha", 31)
	groups(func(rows []reg, cols, x, y reg) {
		factors := span{28, len(rows)}.load(x, 0)
		fmul.by(factors, factors, alpha)
		sweep(cols, wide, append([]reg{y}, rows...), func(width int, at []reg) {
			sum := span{0, width}.load(at[0], 0)
			for i, row := range at[1:] {
				fmla.by(sum, sum.nth(1).load(row, 0), factors.at(i))
			}
			sum.store(at[0], 0)
		})
		x.advance(8 * len(rows))
	})
}

// substitute emits forward substitution with a triangle of order at most eight,
// whose rows lie eight entries apart, on four columns at a time.
func substitute() {
	order, l, unit, stride := arg("order"), arg("l"), arg("unit"), arg("stride")
	sweep(arg("cols"), narrow, []reg{arg("b")}, func(width int, at []reg) {
		row, solved, done := copyOf(at[0]), span{0, width}, newLabel("done")
		for i := range 8 {
			x, entries := solved.nth(i).load(row, 0), span{16, i + 1}.load(l, 8*i)
			for j := range i {
				fmls.by(x, solved.nth(j), entries.at(j))
			}
			when(unit, 0, func() { fdiv.of(x, x, span{20, width}.spread(entries.at(i))) })
			x.store(row, 0)
			emit("CMP $%d, %v", i+1, order)
			emit("BEQ %s", done)
			row.add(stride)
		}
		place(done)
	})
}

// reflect emits a run of reflectors of order three, each one row below the last.
// The two rows that neighbours share stay in registers.
func reflect() {
	const tau, v1, v2, tauV1, tauV2 = 0, 1, 2, 3, 4
	stride := arg("stride")
	sweep(arg("cols"), wide, []reg{arg("a")}, func(width int, at []reg) {
		first, run, top := span{0, width}.load(at[0], 0), arg("run"), copyOf(at[0])
		below := plus(top, stride, 0)
		second, third, sum := first.nth(1).load(below, 0), first.nth(2), first.nth(3)
		repeat(arg("count"), func() {
			below.add(stride)
			third.load(below, 0)
			r := span{16, 5}.load(run, 0)
			fmla.by(sum.set(first), third, r.at(v2))
			fmla.by(sum, second, r.at(v1))
			fmls.by(first, sum, r.at(tau))
			first.store(top, 0)
			fmls.by(first.set(second), sum, r.at(tauV1))
			fmls.by(second.set(third), sum, r.at(tauV2))
			run.advance(8 * r.n)
			top.add(stride)
		})
		first.store(top, 0)
		second.store(below, 0)
	})
}
