package schur

import "math"

// square holds a block of order one or two.
type square = [2][2]float64

// solveBlocks sets x ← X with a·X + X·b = x, where X is p×q, by elimination
// with complete pivoting. A pivot below tiny is replaced by it, and reported by false.
func solveBlocks(p, q int, a, b, x *square, tiny float64) (ok bool) {
	const rhs = 4
	var system [4][rhs + 1]float64
	for i := range p {
		for j := range q {
			row := &system[i*q+j]
			for l := range p {
				row[l*q+j] = a[i][l]
			}
			for l := range q {
				row[i*q+l] += b[l][j]
			}
			row[rhs] = x[i][j]
		}
	}
	n, unknown := p*q, [4]int{0, 1, 2, 3}
	ok = true
	for k := range n {
		pivotRow, pivotCol, largest := k, k, -1.0
		for i := k; i < n; i++ {
			for j := k; j < n; j++ {
				if v := math.Abs(system[i][unknown[j]]); v > largest {
					pivotRow, pivotCol, largest = i, j, v
				}
			}
		}
		system[k], system[pivotRow] = system[pivotRow], system[k]
		unknown[k], unknown[pivotCol] = unknown[pivotCol], unknown[k]
		pivot, col := &system[k], unknown[k]
		if !(largest > tiny) {
			pivot[col], ok = tiny, false
		}
		for i := k + 1; i < n; i++ {
			row := &system[i]
			factor := row[col] / pivot[col]
			for j, v := range pivot {
				row[j] -= factor * v
			}
		}
	}
	var solution [4]float64
	for k := n - 1; k >= 0; k-- {
		row := &system[k]
		solution[unknown[k]] = (row[rhs] - row[0]*solution[0] - row[1]*solution[1] - row[2]*solution[2] - row[3]*solution[3]) / row[unknown[k]]
	}
	for i := range p {
		for j := range q {
			x[i][j] = solution[i*q+j]
		}
	}
	return ok
}
