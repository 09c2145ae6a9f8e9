package csr

// UpTo returns the numbers below n.
func UpTo(n int) []int { return Complement(nil, n) }

// Complement returns the numbers below n that are not in the ascending list.
func Complement(list []int, n int) []int {
	rest := make([]int, 0, n-len(list))
	for i := range n {
		if len(list) > 0 && list[0] == i {
			list = list[1:]
		} else {
			rest = append(rest, i)
		}
	}
	return rest
}

// EmptyLines returns the rows and the columns of m that have no entry.
func (m *Matrix) EmptyLines() (rows, cols []int) {
	used := make([]bool, m.Cols)
	for i := range m.Rows {
		index, _ := m.Row(i)
		if len(index) == 0 {
			rows = append(rows, i)
		}
		for _, j := range index {
			used[j] = true
		}
	}
	for j, u := range used {
		if !u {
			cols = append(cols, j)
		}
	}
	return rows, cols
}
