package ordering

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/testkit"
)

func fromEdges(n int, i, j []int) *Graph {
	return GraphOf(csr.FromTriplets(n, n, i, j, slices.Repeat([]float64{1}, len(i))), csr.Zero(n, n))
}

func box(sides ...int) *Graph {
	n := 1
	for _, side := range sides {
		n *= side
	}
	var i, j []int
	for v := range n {
		step := 1
		for _, side := range sides {
			if v/step%side > 0 {
				i, j = append(i, v), append(j, v-step)
			}
			step *= side
		}
	}
	return fromEdges(n, i, j)
}

// randomGraph joins the first hubs vertices to all others.
func randomGraph(rng *rand.Rand, n, edges, hubs int) *Graph {
	var i, j []int
	for range edges {
		i, j = append(i, rng.IntN(n)), append(j, rng.IntN(n))
	}
	for k := range hubs * n {
		i, j = append(i, k/n), append(j, k%n)
	}
	return fromEdges(n, i, j)
}

// checkTree plays the elimination out in a full matrix.
func checkTree(t *testing.T, g *Graph, order []int32) {
	t.Helper()
	n := g.Len()
	for k, v := range slices.Sorted(slices.Values(order)) {
		if int(v) != k || len(order) != n {
			t.Fatalf("%v is no permutation of %d", order, n)
		}
	}
	tree := newTree(g, order)
	place, filled := Inverse(tree.Order), make([]bool, n*n)
	for k, v := range tree.Order {
		for _, u := range g.Neighbors(v) {
			filled[k*n+int(place[u])] = true
		}
		parent, below := none, int32(0)
		for j := k + 1; j < n; j++ {
			if filled[k*n+j] {
				if parent == none {
					parent = j
				}
				filled[parent*n+j] = true
				below += g.Weight[tree.Order[j]]
			}
		}
		if int(tree.Parent[k]) != parent || tree.Below[k] != below {
			t.Fatalf("step %d: parent %d and %d rows, want %d and %d", k, tree.Parent[k], tree.Below[k], parent, below)
		}
	}
}

func TestOrdersAndTreesOfRandomGraphs(t *testing.T) {
	rng := testkit.Rand(1)
	for trial := range 60 {
		n := 1 + rng.IntN(5*trial+1)
		g := randomGraph(rng, n, rng.IntN(1+n*(1+trial%8)/2), trial%5/3)
		for v := range g.Weight {
			g.Weight[v] = 1 + rng.Int32N(int32(1+trial%3))
		}
		order, err := minimumDegree(t.Context(), g, n)
		if err != nil {
			t.Fatal(err)
		}
		checkTree(t, g, order)
		if order, err = dissect(t.Context(), g, nil, 20); err != nil {
			t.Fatal(err)
		}
		checkTree(t, g, order)
	}
}

func order(t *testing.T, g *Graph) *Tree {
	t.Helper()
	tree, err := Order(t.Context(), g)
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

func TestFill(t *testing.T) {
	if got := order(t, box(1000)).Entries; got != 1999 {
		t.Errorf("a path has %v entries, and so fill", got)
	}
	if got := order(t, randomGraph(testkit.Rand(1), 5000, 0, 1)).Entries; got != 9999 {
		t.Errorf("a star has %v entries, and so fill", got)
	}
	// George's dissection of a k×k mesh has about 7.75 k² log₂ k entries.
	if got, george := order(t, box(64, 64)).Entries, 7.75*64*64*6; got > george/2 {
		t.Errorf("a square has %v entries", got)
	}
}

func TestDissectionIsChosenForACubeAndRepeats(t *testing.T) {
	testkit.NotShort(t)
	g := box(26, 26, 26)
	plain, err := minimumDegree(t.Context(), g, g.Len())
	if err != nil {
		t.Fatal(err)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	tree := order(t, g)
	if ratio := tree.Work / newTree(g, plain).Work; ratio > 0.65 {
		t.Errorf("%.2f times the work of minimum degree", ratio)
	}
	runtime.GOMAXPROCS(4)
	if !slices.Equal(order(t, g).Order, tree.Order) {
		t.Error("the order depends on the number of threads")
	}
}

func TestOnlyLargeMeshesSkipMinimumDegree(t *testing.T) {
	for name, g := range map[string]*Graph{"square": box(30, 30), "path": box(900), "network": randomGraph(testkit.Rand(1), 900, 3600, 0)} {
		tree, err := choose(t.Context(), g, 900)
		if err != nil {
			t.Fatal(err)
		}
		checkTree(t, g, tree.Order)
		if name == "square" && slices.Equal(tree.Order, order(t, g).Order) || name != "square" && bisect(t.Context(), g, 0).meshLike() {
			t.Errorf("the %s was misjudged", name)
		}
	}
}

func TestSeparatorSeparates(t *testing.T) {
	g := box(90, 30)
	c := bisect(t.Context(), g, 1)
	var weight [3]int
	for v, part := range c.part {
		weight[part]++
		for _, u := range g.Neighbors(int32(v)) {
			if part+c.part[u] == 1 {
				t.Fatalf("the edge %d–%d crosses the separator", v, u)
			}
		}
	}
	if weight != c.weight || weight[between] != 30 || len(c.separator) != 30 || min(weight[0], weight[1]) < 900 {
		t.Errorf("weights %v, recorded as %v", weight, c.weight)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Order(ctx, box(9, 9)); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if _, err := dissect(ctx, box(9, 9), nil, 10); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestMatchFindsTheLargestProduct(t *testing.T) {
	const n = 6
	rng, permutations := testkit.Rand(1), combin.Permutations(n, n)
	for range 100 {
		var i, j []int
		var v []float64
		for range 8 + rng.IntN(30) {
			i, j, v = append(i, rng.IntN(n)), append(j, rng.IntN(n)), append(v, math.Ldexp(-1, rng.IntN(9)-4))
		}
		m := csr.FromTriplets(n, n, i, j, v)
		rows, err := Match(t.Context(), m)
		if err != nil {
			t.Fatal(err)
		}
		got, want := float64(len(rows)/n), 0.0
		for col, row := range rows {
			got *= m.At(int(row), col)
		}
		for _, p := range permutations {
			product := 1.0
			for col, row := range p {
				product *= m.At(row, col)
			}
			want = max(want, product)
		}
		if math.Abs(got-want) > 1e-12*want {
			t.Fatalf("product %v, want %v", got, want)
		}
	}
}
