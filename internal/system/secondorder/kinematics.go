package secondorder

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// link says that the derivative of one variable is speed times another.
type link struct {
	position, velocity int
	speed              float64
}

// kinematics finds the rows N q̇ = N v, and pairs their variables: on those rows,
// a position's column of E is a multiple of its velocity's column of A. It fails
// unless they are as many as the pairs.
func (l *Layout) kinematics(a, e *csr.Matrix) bool {
	rows := where(a.Rows, func(i int) bool {
		left, _ := e.Row(i)
		right, _ := a.Row(i)
		return len(left) > 0 && len(left) == len(right) && disjoint(left, right)
	})
	if 4*len(rows) < a.Rows {
		return false
	}
	for _, p := range untangle(links(a.Select(rows, csr.UpTo(a.Cols)).T(), e.Select(rows, csr.UpTo(a.Cols)).T()), a.Cols) {
		l.position, l.velocity, l.speed = append(l.position, p.position), append(l.velocity, p.velocity), append(l.speed, p.speed)
	}
	isPosition := marks(a.Cols, l.position)
	l.kinematic = slices.DeleteFunc(rows, func(i int) bool {
		index, _ := e.Row(i)
		return slices.ContainsFunc(index, func(j int32) bool { return !isPosition[j] })
	})
	return len(l.position) > 0 && len(l.kinematic) == len(l.position)
}

func disjoint(a, b []int32) bool {
	for len(a) > 0 && len(b) > 0 && a[0] != b[0] {
		if a[0] < b[0] {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return len(a) == 0 || len(b) == 0
}

// links lists, by position, the rows of et that are multiples of a row of at.
func links(at, et *csr.Matrix) []link {
	type shape struct{ first, count int }
	shapeOf := func(m *csr.Matrix, i int) shape { return shape{int(m.Index[m.Start[i]]), count(m, i)} }
	alike := map[shape][]int{}
	for j := range at.Rows {
		if count(at, j) > 0 {
			alike[shapeOf(at, j)] = append(alike[shapeOf(at, j)], j)
		}
	}
	var found []link
	for i := range et.Rows {
		if count(et, i) == 0 {
			continue
		}
		index, value := et.Row(i)
		for _, j := range alike[shapeOf(et, i)] {
			otherIndex, other := at.Row(j)
			speed := other[0] / value[0]
			if slices.EqualFunc(value, other, func(x, y float64) bool { return math.Abs(speed*x-y) <= 1e-14*math.Abs(y) }) &&
				slices.Equal(index, otherIndex) {
				found = append(found, link{i, j, speed})
				break
			}
		}
	}
	return found
}

// untangle keeps links that share no variable. A mass on one spring looks like a
// link too, from its velocity. So links from variables that are no velocity come
// first, and then those with the sign of q̇ = v.
func untangle(all []link, states int) []link {
	target, used, kept := make([]bool, states), make([]bool, states), make([]bool, states)
	for _, p := range all {
		target[p.velocity] = true
	}
	for pass := range 3 {
		for _, p := range all {
			if !used[p.position] && !used[p.velocity] && (!target[p.position] || pass == 1 && p.speed > 0 || pass == 2) {
				used[p.position], used[p.velocity], kept[p.position] = true, true, true
			}
		}
	}
	return slices.DeleteFunc(all, func(p link) bool { return !kept[p.position] })
}
