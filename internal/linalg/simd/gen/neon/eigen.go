package main

// updateSymmetric emits A ← A − vwᵀ − wvᵀ and p + q = Au in one pass over the upper
// triangle of A, whose 8×8 diagonal blocks are stored whole. It takes four rows and
// four columns at a time.
func updateSymmetric() {
	const group = 4
	four := span{0, group}
	vj, wj, uj, pj, entry := four, four.nth(1), four.nth(2), four.nth(3), four.nth(4)
	vi, wi, ui, dot := four.nth(5), four.nth(6), four.nth(7), four.nth(8)
	row, left, a, stride := arg("first"), arg("n"), arg("a"), arg("stride")
	emit("SUB %v, %v", row, left)
	while(left, group, func() {
		column := take()
		emit("AND $-8, %v, %v", row, column)
		rows := takeRows(a, stride, group)
		v, w, u, p := arg("v"), arg("w"), arg("u"), arg("p")
		scope(func() {
			vi.load(plus(v, row, 3), 0)
			wi.load(plus(w, row, 3), 0)
			ui.load(plus(u, row, 3), 0)
		})
		moving := append([]reg{v, w, u, p}, rows...)
		for _, r := range moving {
			emit("ADD %v<<3, %v", column, r)
		}
		for i := range rows {
			dot.nth(i).zero()
		}
		step := func(mirrored bool) {
			vj.load(v, 0)
			wj.load(w, 0)
			pj.load(p, 0)
			if mirrored {
				uj.load(u, 0)
			}
			for i, r := range rows {
				fmls.by(entry.load(r, 0), wj, vi.at(i))
				fmls.by(entry, vj, wi.at(i))
				entry.store(r, 0)
				fmla.by(pj, entry, ui.at(i))
				if mirrored {
					fmla.of(dot.nth(i), entry, uj)
				}
			}
			pj.store(p, 0)
			for _, r := range moving {
				r.advance(8 * group)
			}
		}
		step(false)
		step(false)
		cols := arg("n")
		emit("SUB %v, %v", column, cols)
		cols.advance(-8)
		while(cols, group, func() { step(true) })
		q := plus(arg("q"), row, 3)
		for i := range rows {
			fadd.fold(dot.nth(i)).store(q, i)
		}
		row.advance(group)
	})
}

// eachPole emits a loop of the secular equation, over δ = (d − origin) − offset. at
// has the places in z, and then in the further rows.
func eachPole(body func(pole, delta, z span, at []reg), more ...reg) {
	origin, offset := span{28, 4}.spread(constant("origin", 28)), span{30, 4}.spread(constant("offset", 30))
	sweep(arg("n"), narrow, append([]reg{arg("d"), arg("z")}, more...), func(width int, at []reg) {
		pole := span{0, width}.load(at[0], 0)
		delta := pole.nth(1)
		fsub.of(delta, pole, origin)
		fsub.of(delta, delta, offset)
		body(pole, delta, pole.nth(2).load(at[1], 0), at[1:])
	})
}

func poleSums() {
	value, slope := span{8, 4}.zero(), span{10, 4}.zero()
	eachPole(func(_, t, z span, _ []reg) {
		if fdiv.of(t, z, t); t.n == 1 {
			emit("FMOVD F%d, F%[1]d", t.first) // the other lane may hold 0/0
		}
		fmla.of(value, t, z)
		fmla.of(slope, t, t)
	})
	fadd.fold(value).result("value")
	fadd.fold(slope).result("slope")
}

func poleQuotients() {
	eachPole(func(_, delta, z span, at []reg) {
		fdiv.of(z, z, delta)
		z.store(at[1], 0)
	}, arg("y"))
}

func poleRatios() {
	other := span{26, 4}.spread(constant("pole", 26))
	eachPole(func(pole, delta, z span, at []reg) {
		fsub.of(pole, pole, other)
		fdiv.of(delta, delta, pole)
		fmul.of(z, z, delta)
		z.store(at[0], 0)
	})
}
