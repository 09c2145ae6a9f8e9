package array

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/machine/memory"
)

// Limits on what a file may declare. Only tests change them.
var (
	// MaxDimension bounds the rows and the columns of a sparse matrix, which
	// cost memory even when they are empty.
	MaxDimension = 50_000_000
	// MaxBytes bounds the size of one array in double precision.
	MaxBytes int64 = 1 << 40
)

const (
	// MaxUnpacked bounds the content of a pipe, a packed file or an archive, in bytes.
	MaxUnpacked = 4 << 30
	// MaxMembers bounds the files of an archive.
	MaxMembers = 10_000
	// MaxRank bounds the number of dimensions.
	MaxRank = 32
	// MaxDepth bounds the nesting of structs.
	MaxDepth = 16
)

// CheckDims checks the size of a sparse matrix.
func CheckDims(rows, cols int) error {
	if rows < 0 || cols < 0 {
		return Invalid("the size %d×%d is negative", rows, cols)
	}
	if max(rows, cols) > MaxDimension {
		return TooLarge("a sparse matrix of size %d×%d exceeds the limit of %d rows or columns", rows, cols, MaxDimension)
	}
	return nil
}

// Lengths adds up the rows and columns that a file declares for its sparse
// matrices, since many small headers could otherwise claim any amount of memory.
type Lengths int64

// Add is CheckDims for one more matrix of the file f.
func (total *Lengths) Add(f File, rows, cols int) error {
	if err := CheckDims(rows, cols); err != nil {
		return err
	}
	if *total += Lengths(max(rows, cols)); int64(*total) > int64(MaxDimension)+f.Size() {
		return TooLarge("the matrices of this file have more than %d rows or columns in all; write them to several files", MaxDimension)
	}
	return nil
}

// Count checks the shape of a dense array and returns its number of entries.
func Count(shape ...int) (int, error) {
	if len(shape) > MaxRank {
		return 0, TooLarge("an array has %d dimensions, and the limit is %d", len(shape), MaxRank)
	}
	n := 1.0
	for _, d := range shape {
		if d < 0 {
			return 0, Invalid("the size %s is negative", Size(shape))
		}
		n *= float64(max(d, 1))
	}
	if 8*n > float64(min(MaxBytes, math.MaxInt)) {
		return 0, TooLarge("an array of size %s exceeds the limit of %s", Size(shape), Bytes(float64(MaxBytes)))
	}
	if slices.Contains(shape, 0) {
		return 0, nil
	}
	return int(n), nil
}

// Fits checks that the machine's memory can hold n numbers twice, as
// reordering them needs.
func Fits(n int) error {
	if need, limit := 16*float64(n), float64(memory.Limit()); need > limit {
		return TooLarge("reading %d numbers needs %s of memory, and there are %s", n, Bytes(need), Bytes(limit))
	}
	return nil
}

// Bytes formats an amount of memory.
func Bytes(n float64) string { return fmt.Sprintf("%.4g GiB", n/(1<<30)) }
