package matio

import (
	"math"
	"slices"
	"testing"
)

// The files hold gains in format version 1, and are never written anew. For
// A = diag(0, −1), B = (2, 0)ᵀ and C = (3, 0), K(t) = (3 tanh 6(T − t), 0).
func TestResultOfVersion1(t *testing.T) {
	for _, path := range []string{"testdata/result_v1.npz", "testdata/result_v1.mat"} {
		vars, err := read(t, path, "format_version", "t", "K")
		if err != nil {
			t.Fatal(err)
		}
		times, K := vars["t"].Data, vars["K"]
		if !slices.Equal(vars["format_version"].Data, r{1}) || !slices.Equal(times, r{0, 0.25, 0.5}) || !slices.Equal(K.Shape, []int{3, 1, 2}) {
			t.Fatalf("%s holds %v", path, vars)
		}
		for i, time := range times {
			if !(math.Hypot(K.Data[2*i]-3*math.Tanh(6*(0.5-time)), K.Data[2*i+1]) < 1e-8) {
				t.Errorf("%s: K(%g) = %v", path, time, K.Data[2*i:2*i+2])
			}
		}
	}
}
