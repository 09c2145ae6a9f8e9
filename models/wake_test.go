package models_test

import (
	"cmp"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/models"
)

func TestWakeHasTheUnstableModeOfItsEquation(t *testing.T) {
	const speed, spread = 2 + 0.4i, 1 - 1i
	want := 0.37 - speed*speed/(4*spread) - cmplx.Sqrt(0.02*spread)/2
	leading := func(size int) complex128 {
		var eig mat.Eigen
		eig.Factorize(models.Wake(size).A, mat.EigenNone)
		v := slices.MaxFunc(eig.Values(nil), func(v, w complex128) int { return cmp.Compare(real(v), real(w)) })
		return complex(real(v), -max(imag(v), -imag(v)))
	}
	// The grid's error is of second order.
	if got := (4*leading(2*159) - leading(2*79)) / 3; cmplx.Abs(got-want) > 2e-3 {
		t.Errorf("the leading eigenvalue is %.4f, not %.4f", got, want)
	}
}
