package array

import (
	"fmt"
	"slices"
)

// Limits on what a file may declare. Only tests change them.
var (
	// MaxDimension bounds the rows and the columns of a sparse matrix, which
	// cost memory even when they are empty.
	MaxDimension = 50_000_000
	// MaxBytes bounds the decoded size of one array.
	MaxBytes int64 = 32 << 30
)

const (
	// MaxUnpacked bounds the content of a gzip file or a pipe, in bytes.
	MaxUnpacked = 2 << 30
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
	if 8*n > float64(MaxBytes) {
		return 0, TooLarge("an array of size %s exceeds the limit of %s", Size(shape), Bytes(float64(MaxBytes)))
	}
	if slices.Contains(shape, 0) {
		return 0, nil
	}
	return int(n), nil
}

// Bytes formats an amount of memory.
func Bytes(n float64) string { return fmt.Sprintf("%.3g GiB", n/(1<<30)) }
