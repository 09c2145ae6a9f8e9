// Package freefem reads what FreeFem++ writes for "file << matrix" and "file << array".
package freefem

import (
	"context"
	"regexp"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

var (
	banner    = regexp.MustCompile(`^\s*#\s*(HashMatrix\s+Matrix|Sparse\s+Matrix\s+\(Morse\))`)
	arraySize = regexp.MustCompile(`^\d+( \d+)?\s*$`)
)

// IsBanner reports whether line is the first of a sparse matrix.
func IsBanner(line string) bool { return banner.MatchString(line) }

// IsArray reports whether two lines begin an array: its sizes, and then rows
// that start with a tab.
func IsArray(first, second string) bool {
	return arraySize.MatchString(first) && strings.HasPrefix(second, "\t")
}

// Read returns the one nameless entry of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	r := &text.Records{Lines: text.NewLines(ctx, f), Comments: "#"}
	r.Next()
	size := make([]int, len(r.Fields))
	if err := r.Ints(size, r.Fields); err != nil {
		return nil, err
	}
	if r.Next() {
		if r.Back(); strings.Contains(r.Text(), "(") {
			return []array.Entry{{Unusable: array.Complex}}, nil
		}
	}
	switch len(size) {
	case 1:
		return array.Only(dense(r, size[0], 1))
	case 2:
		return array.Only(dense(r, size[0], size[1]))
	case 4: // by rows: n, m, half, entries
		return array.Only(sparse(r, size[0], size[1], size[3], size[2] != 0, 1))
	case 6, 7: // by coordinates: n, m, entries, half, the first index, and its state in memory
		return array.Only(sparse(r, size[0], size[1], size[2], size[3] != 0, size[4]))
	}
	return nil, r.Errorf("expected FreeFem++'s line of sizes above the entries")
}

func dense(r *text.Records, rows, cols int) (*array.Array, error) {
	count, err := array.Count(rows, cols)
	if err != nil {
		return nil, err
	}
	var data []float64
	for r.Next() {
		if cols > 1 && len(r.Fields) != cols {
			return nil, r.Errorf("expected a row of %d numbers, found %d", cols, len(r.Fields))
		}
		for _, field := range r.Fields {
			x, err := r.Float(field)
			if err != nil {
				return nil, err
			}
			data = append(data, x)
		}
	}
	return &array.Array{Shape: []int{rows, cols}, Data: data}, checkCount(r, len(data), count)
}

func sparse(r *text.Records, rows, cols, count int, half bool, first int) (*array.Array, error) {
	var t array.Triplets
	var at [2]int
	for r.Next() {
		x, err := r.Entry(at[:])
		if err != nil {
			return nil, err
		}
		i, j := at[0]-first, at[1]-first
		if i < 0 || i >= rows || j < 0 || j >= cols {
			return nil, r.Errorf("(%d, %d) lies outside a %d×%d matrix that counts from %d", at[0], at[1], rows, cols, first)
		}
		t.Add(i, j, x)
	}
	if err := checkCount(r, len(t.Val), count); err != nil {
		return nil, err
	}
	if half {
		if i, j, both := t.Paired(); both {
			return nil, array.Invalid("the header promises half of the matrix, but (%d, %d) and its image are both given", i+first, j+first)
		}
		t.Mirror(1)
	}
	return t.Array(rows, cols)
}

func checkCount(r *text.Records, found, promised int) error {
	if r.Err() != nil || found != promised {
		return r.Errorf("the file holds %d entries, and its line of sizes promises %d; write one matrix to a file, and close it", found, promised)
	}
	return nil
}
