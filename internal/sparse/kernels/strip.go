// Package kernels holds the inner loops of the sparse solver. They work on strips
// of eight adjacent columns of a row-major array, and pack nothing, so that
// they are fast on the very small blocks of which a sparse factor mostly consists.
//
// Row indices are not checked against the arrays.
package kernels

// Width is the number of columns in a strip.
const Width = 8

// RoundUp returns the number of columns in the strips that hold n.
func RoundUp(n int) int { return (n + Width - 1) &^ (Width - 1) }

// Block is a real or complex array whose Stride is a multiple of Width. Im is
// nil if it is real.
type Block struct {
	Re, Im []float64
	Stride int
}

// PanelWidth returns the most columns that a panel of a factor may have.
func PanelWidth(isComplex bool) int {
	if isComplex {
		return 4
	}
	return 8
}

// PanelEntries returns the number of entries in w columns of a triangular
// factor that have the given number of rows, counted from the diagonal.
//
// A front is stored as panels of PanelWidth columns, the last perhaps narrower.
// A panel of width w lists the w entries of D⁻¹, and then, row by row, the entries of a
// unit lower triangular L that lie below the diagonal. A complex entry takes two
// places.
func PanelEntries(w, rows int) int { return w*(w+1)/2 + w*(rows-w) }
