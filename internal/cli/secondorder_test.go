package cli

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
)

// blocks joins four blocks.
func blocks(a, b, c, d mat.Matrix) *mat.Dense {
	var top, bottom, all mat.Dense
	top.Augment(a, b)
	bottom.Augment(c, d)
	all.Stack(&top, &bottom)
	return &all
}

// firstOrder writes out a structure in x = (q, q̇).
func firstOrder(M, D, K, B, Cp, Cv mat.Matrix) matrices {
	n, m := B.Dims()
	zero := mat.NewDense(n, n, nil)
	var inputs, outputs mat.Dense
	inputs.Stack(mat.NewDense(n, m, nil), B)
	outputs.Augment(Cp, Cv)
	return matrices{
		"E": blocks(testkit.Eye(n), zero, zero, M), "A": blocks(zero, testkit.Eye(n), testkit.Scale(-1, K), testkit.Scale(-1, D)),
		"B": &inputs, "C": &outputs,
	}
}

func TestSecondOrderSystem(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := testkit.Rand(2)
	M, K, D := testkit.Definite(rng, 4), testkit.Definite(rng, 4), testkit.Normal(rng, 4, 4)
	B, Cp, Cv, through := testkit.Normal(rng, 4, 2), testkit.Normal(rng, 3, 4), testkit.Normal(rng, 3, 4), testkit.Normal(rng, 3, 2)
	none, undamped := mat.NewDense(3, 4, nil), mat.NewDense(4, 4, nil)
	var proportional mat.Dense
	proportional.Add(testkit.Scale(0.5, M), testkit.Scale(0.25, K))
	whole, base := firstOrder(M, D, K, B, Cp, Cv), matrices{"M": M, "K": K, "B": B}
	for _, c := range []struct {
		given matrices
		flags string
		same  matrices
	}{
		{matrices{"D": D, "C": Cp, "Cv": Cv}, "", whole},
		{matrices{"E": D, "Cp": Cp, "Cv": Cv}, "", whole},
		{matrices{"D": D, "C": whole["C"]}, "", whole},
		{matrices{"D": D, "C": Cp, "Cv": Cv, "A": number(3)}, "--set A=[]", whole},
		{matrices{"M": nil, "K": nil, "MAAX": M, "KAAX": K, "BAAX": D, "C": Cp, "Cv": Cv}, "", whole},
		{matrices{"E": D, "D": through, "C": Cp, "Cv": Cv}, "", whole.with(matrices{"D": through})},
		{matrices{"D": D, "C": Cp, "Cv": Cv, "Cf": Cv}, "", whole.with(matrices{"Cf": firstOrder(M, D, K, B, Cv, none)["C"]})},
		{matrices{"C": D, "Cp": Cp, "Cv": Cv}, "--set D=second.mat:C --set C=[]", whole},
		{matrices{"K": nil, "k": number(3), "stiffness": K, "D": D, "C": Cp, "Cv": Cv}, "", whole},
		{matrices{"D": D}, "", whole.with(matrices{"C": nil})},
		{matrices{"C": Cp}, "", firstOrder(M, undamped, K, B, Cp, none)},
		{matrices{"Cv": Cv}, "--rayleigh 0.5,0.25", firstOrder(M, &proportional, K, B, none, Cv)},
		{matrices{"C": Cp, "D": D}, "--rayleigh 0.5,0.25", firstOrder(M, &proportional, K, B, Cp, none)},
		{matrices{"C": Cp}, "--set D=2 --set M=3", firstOrder(testkit.Scale(3, testkit.Eye(4)), testkit.Scale(2, testkit.Eye(4)), K, B, Cp, none)},
	} {
		base.with(c.given).save(t, "second.mat")
		c.same.save(t, "first.mat")
		sameGains(t, "second.mat "+c.flags, "first.mat")
	}
	for _, c := range []struct {
		given         matrices
		flags, phrase string
	}{
		{matrices{"D": D, "E": K}, "", "could both be the damping"},
		{matrices{"C": Cp, "Cp": Cv}, "", "could both be the outputs"},
		{matrices{"C": K}, "", "--set D=second.mat:C"},
		{matrices{"B": K}, "", "--set D=second.mat:B"},
		{matrices{"K": B}, "", "K is 4×2 but must be 4×4"},
		{matrices{"B": through}, "", "B is 3×2 but must have 4 rows"},
		{matrices{"C": Cp, "Cv": B.T()}, "", "Cv is 2×4 but must be 3×4"},
		{matrices{"E": number(2.1e11)}, "", "--set E=0"},
		{nil, "--rayleigh 1", "ALPHA,BETA"},
		{whole, "--rayleigh 1,1", "first order"},
	} {
		base.with(c.given).save(t, "second.mat")
		refuse(t, 2, "care second.mat "+c.flags, c.phrase)
	}
}

// A constraint that holds the last degree of freedom leaves the structure without it.
func TestConstrainedStructure(t *testing.T) {
	t.Chdir(t.TempDir())
	rng := testkit.Rand(3)
	M, K, B, C := testkit.Definite(rng, 4), testkit.Definite(rng, 4), testkit.Normal(rng, 4, 1), testkit.Normal(rng, 2, 4)
	matrices{"M": M, "K": K, "B": B, "C": C, "J": row(0, 0, 0, 2)}.save(t, "held.mat")
	matrices{"M": M.Slice(0, 3, 0, 3), "K": K.Slice(0, 3, 0, 3), "B": B.Slice(0, 3, 0, 1), "C": C.Slice(0, 2, 0, 3)}.save(t, "free.mat")
	held, free := gainsOf(t, "held.mat --rayleigh 0.1,0.1")[0], gainsOf(t, "free.mat --rayleigh 0.1,0.1")[0]
	for j := range 6 {
		below(t, "the gain", (held.At(0, j+j/3)-free.At(0, j))/mat.Norm(free, 2), 1e-7)
	}
}
