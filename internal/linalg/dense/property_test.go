package dense

import (
	"flag"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

func TestFactorizationProperties(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		if err := seed.Value.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	largest := sizes([]int{20}, 70)
	eachLevel(t, func(t *testing.T, _ *rand.Rand) {
		rapid.Check(t, func(t *rapid.T) {
			rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			size := rapid.IntRange(0, largest[len(largest)-1])
			kind, r, c := rapid.IntRange(0, kinds-1).Draw(t, "kind"), size.Draw(t, "rows"), size.Draw(t, "cols")
			a := awkward(rng, kind, r, c)
			checkQR(t, a)
			checkPivotedQR(t, a, rapid.Float64Range(0, 1).Draw(t, "tolerance"))

			square := awkward(rng, kind, r, r)
			if f, ok := FactorLU(square); ok {
				x := square.Clone()
				if f.Solve(x, false); x.Finite() {
					checkClose(t, "LU residual", Mul(square, x), square, roundOff(square)*square.Norm()*x.Norm())
				}
			}
			square.Symmetrize()
			checkSymEig(t, square)
		})
	})
}
