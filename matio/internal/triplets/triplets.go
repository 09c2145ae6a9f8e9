// Package triplets reads the lists of entries that CalculiX and Abaqus write.
// They have no header, so the file's name tells what they hold.
package triplets

import (
	"context"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

func records(ctx context.Context, f array.File) *text.Records {
	return &text.Records{Lines: text.NewLines(ctx, f), Comments: "*#%"}
}

// ReadCalculiX reads a .sti, .mas or .sph file.
func ReadCalculiX(ctx context.Context, f array.File) ([]array.Entry, error) {
	return array.Only(upper(records(ctx, f)))
}

// ReadConductivity reads CalculiX's .con file, which is not always what its name says.
func ReadConductivity(ctx context.Context, f array.File) ([]array.Entry, error) {
	a, err := upper(records(ctx, f))
	if err == nil {
		a.Note = "holds the conductivity only if its step was STEADY STATE; otherwise CalculiX has added the capacity over the time increment"
	}
	return array.Only(a, err)
}

// upper reads the upper triangle, column by column.
func upper(r *text.Records) (*array.Array, error) {
	t, n, err := numbered(r)
	if err != nil {
		return nil, err
	}
	if last := len(t.Val) - 1; t.Row[last] != n-1 || t.Col[last] != n-1 {
		return nil, r.Errorf("the list does not end with the entry (%d, %[1]d): the file is truncated or damaged", n)
	}
	return whole(t, n)
}

// ReadAbaqus reads the result of *MATRIX OUTPUT. FORMAT=COORDINATE numbers the
// equations; MATRIX INPUT and LABELS give the node and direction of each.
func ReadAbaqus(ctx context.Context, f array.File) ([]array.Entry, error) {
	r := records(ctx, f)
	if r.Next() {
		r.Back()
	}
	if len(r.Fields) == 5 {
		return array.Only(labelled(r))
	}
	t, n, err := numbered(r)
	if err != nil {
		return nil, err
	}
	a, err := whole(t, n)
	if err == nil {
		a.Unsized = true // the last equations may have no mass
	}
	return array.Only(a, err)
}

// numbered reads "i j value" from 1, and returns the order too. Of the zeros,
// which may be half of the list, it keeps those on the diagonal.
func numbered(r *text.Records) (t *array.Triplets, n int, err error) {
	t = new(array.Triplets)
	var at [2]int
	for r.Next() {
		x, err := r.Entry(at[:])
		if err != nil {
			return nil, 0, err
		}
		if min(at[0], at[1]) < 1 {
			return nil, 0, r.Errorf("the indices %d and %d must count from 1", at[0], at[1])
		}
		if n = max(n, at[0], at[1]); x != 0 || at[0] == at[1] {
			t.Add(at[0]-1, at[1]-1, x)
		}
	}
	if r.Err() != nil || len(t.Val) == 0 {
		return nil, 0, r.Errorf("the file holds no entries")
	}
	return t, n, nil
}

// labelled reads "node, direction, node, direction, value".
func labelled(r *text.Records) (*array.Array, error) {
	var t array.Triplets
	var equations array.Numbering
	var at [4]int
	for r.Next() {
		x, err := r.Entry(at[:])
		if err != nil {
			return nil, err
		}
		t.Add(equations.Of(array.Label(at[:2])), equations.Of(array.Label(at[2:])), x)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	labels := equations.Sort(t.Row, t.Col)
	a, err := whole(&t, len(labels))
	if err == nil {
		a.Labels = labels
	}
	return a, err
}

// whole mirrors a list in which no entry has its image.
func whole(t *array.Triplets, n int) (*array.Array, error) {
	if _, _, both := t.Paired(); !both {
		t.Mirror(1)
	}
	return t.Array(n, n)
}
