package course

import "github.com/lorica-go/lorica/internal/linalg/dense"

// Norms is the number of norms in which a tolerance must hold: that of the working
// coordinates, which units cannot fool, and the user's.
const Norms = 2

// Images are small matrices, linear in a point, whose Frobenius norms are about
// those of its gain and of its X. Points of different integrators are compared by
// them.
type Images [Norms]struct{ Gain, X dense.Mat }

// Gap is how large a gain and an X are, or how far from others.
type Gap struct{ Gain, X float64 }

// Sizes returns the norms of the images.
func (a *Images) Sizes() (sizes [Norms]Gap) {
	for i, image := range a {
		sizes[i] = Gap{image.Gain.Norm(), image.X.Norm()}
	}
	return sizes
}

// From returns the distances between a and b.
func (a *Images) From(b *Images) (gaps [Norms]Gap) {
	for i, image := range a {
		gaps[i] = Gap{dense.Sub(image.Gain, b[i].Gain).Norm(), dense.Sub(image.X, b[i].X).Norm()}
	}
	return gaps
}

// Quotient returns a/b, with 0/0 = 0.
func Quotient(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	return a / b
}

// Drift finds the largest error of a series, relative to the largest value from
// that time on. So a large start, as a terminal cost gives, does not hide the
// errors that follow it.
type Drift struct {
	// Since the values last fell by half, Error is the largest error and Value the
	// largest value. Before is the outcome up to then.
	Error, Value, Before float64
	// Floor is the least value that counts.
	Floor float64
}

// Add takes the next error, and the value that it belongs to.
func (d *Drift) Add(err, value float64) {
	if value = max(value, d.Floor); value < d.Value/2 {
		d.Before, d.Error, d.Value = d.Worst(), 0, 0
	}
	// A value that has fallen this far is lost in rounding, or as good as zero.
	d.Error, d.Value, d.Floor = max(d.Error, err), max(d.Value, value), max(d.Floor, 1e-12*value)
}

// Worst returns the outcome so far.
func (d *Drift) Worst() float64 { return max(d.Before, Quotient(d.Error, d.Value)) }
