package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli/charts"
	"github.com/lorica-go/lorica/internal/testkit"
)

// says checks that a field of the summary holds the phrases.
func says(t *testing.T, line, field string, phrases ...string) {
	t.Helper()
	got := fmt.Sprint(succeed(t, line)[field])
	for _, phrase := range phrases {
		if !strings.Contains(got, phrase) {
			t.Errorf("lorica %s: %q is not in the %s: %s", line, phrase, field, got)
		}
	}
}

func TestMassMatrixUnderAnotherName(t *testing.T) {
	s, m := plant(t)
	m.with(matrices{"E": nil}).save(t, "identity.mat")
	for _, name := range []string{"M", "m", "mass", "Mass_matrix"} {
		m.with(matrices{"E": nil, name: s.E}).save(t, "named.mat")
		refuse(t, 2, "care named.mat", name+" has the shape of A", "--set E=named.mat:"+name, "--set E=1")
		sameGains(t, "named.mat --set E=named.mat:"+name, "plant.mat")
		sameGains(t, "named.mat --set E=1", "identity.mat")
	}
	for _, harmless := range []mat.Matrix{number(2), s.B, testkit.Eye(6)} {
		m.with(matrices{"E": nil, "M": harmless}).save(t, "harmless.mat")
		sameGains(t, "harmless.mat", "identity.mat")
	}
	m.with(matrices{"M": s.A}).save(t, "both.mat")
	says(t, "care both.mat", "notes", "M is not used")
}

func TestSummaryNamesTheVariables(t *testing.T) {
	s, m := plant(t)
	b := mat.DenseCopyOf(s.B.Slice(0, 6, 0, 1))
	m.with(matrices{"B": b, "r": number(10), "mesh": s.A}).save(t, "work.mat")
	says(t, "care work.mat", "used", "[A E B C R]")
	says(t, "care work.mat", "defaults", "[J D Q S]")
	says(t, "care work.mat", "ignored", "[mesh]")
	says(t, "care work.mat", "notes", "spelt r", "--set R=1")
	for missing, names := range map[string][]string{"E": {"E_old", "Emat", "MM", "E1"}, "C": {"C2", "Cp", "my_C"}} {
		for _, name := range names {
			m.with(matrices{missing: nil, name: m[missing]}).save(t, "like.mat")
			says(t, "care like.mat", "notes", name+" is not used", "--set "+missing+"=like.mat:"+name)
		}
	}
	m.with(matrices{"E": nil, "E_young": number(2e11), "Error": s.A}).save(t, "unlike.mat")
	if notes := succeed(t, "care unlike.mat")["notes"]; notes != nil {
		t.Errorf("the notes are %v", notes)
	}
}

// entries lists the entries of m that keep accepts, by columns.
func entries(m mat.Matrix, keep func(i, j int) bool) string {
	var b strings.Builder
	rows, cols := m.Dims()
	for j := range cols {
		for i := range rows {
			if m.At(i, j) != 0 && (keep == nil || keep(i, j)) {
				fmt.Fprintf(&b, "%d %d %.17e\n", i+1, j+1, m.At(i, j))
			}
		}
	}
	return b.String()
}

func inUpper(i, j int) bool { return i <= j }

func TestShapesSettleTables(t *testing.T) {
	s, m := plant(t)
	column := func(v ...float64) *mat.Dense { return mat.NewDense(len(v), 1, v) }
	for text, B := range map[string]mat.Matrix{
		entries(s.B, nil): s.B,
		"2 1 0.5\n":       column(0, 0.5, 0, 0, 0, 0),
		"6 1 1\n2 1 1\n":  column(0, 1, 0, 0, 0, 0),
		"1 1 .5\n1 2 2\n1 3 4.5\n1 4 8\n1 5 12.5\n1 6 18\n": mat.NewDense(6, 3, []float64{1, 1, .5, 1, 2, 2, 1, 3, 4.5, 1, 4, 8, 1, 5, 12.5, 1, 6, 18}),
		"dof,input,force\n2,1,0.5\n":                        column(0, 0.5, 0, 0, 0, 0),
		"4 1 1\n2 1 1\n":                                    column(0, 1, 0, 1, 0, 0),
		"i,j,value\n1,1,1\n3,1,2\n":                         column(1, 0, 2, 0, 0, 0),
		"0\n0.1\n0.2\n0.3\n0.4\n0.5\n0.6\n":                 column(0.1, 0.2, 0.3, 0.4, 0.5, 0.6),
		"0\n0.2\n0.3\n0.4\n0.5\n0.6\n":                      column(0, 0.2, 0.3, 0.4, 0.5, 0.6),
		"0\n0.2\n3.0\n0.4\n0.5\n0.6\n":                      column(0, 0.2, 3, 0.4, 0.5, 0.6),
		"6\n1\n0\n0\n0\n0\n2\n":                             column(1, 0, 0, 0, 0, 2),
		"6 2\n1 0\n0 0\n0 0\n0 0\n0 0\n0 2\n":               mat.NewDense(6, 2, []float64{0: 1, 11: 2}),
		"1 0 0\n0 1 0\n0 0 1\n0 0 0\n0 0 0\n1 1 1":          mat.NewDense(6, 3, []float64{0: 1, 4: 1, 8: 1, 15: 1, 1, 1}),
	} {
		writeText(t, "B.txt", text)
		m.with(matrices{"B": B}).save(t, "same.mat")
		sameGains(t, "plant.mat --set B=B.txt", "same.mat")
	}
	for _, text := range []string{
		"1 1 1\n2 1 1\n3 1 1\n4 1 1\n5 1 1\n6 1 1\n",
		"1 1 0\n2 1 0\n3 1 1\n4 1 0\n5 1 0\n6 1 0\n",
		"Zeile Spalte Wert\n" + entries(s.B.Slice(0, 6, 0, 1), nil),
	} {
		writeText(t, "B.txt", text)
		refuse(t, 2, "care plant.mat --set B=B.txt", "B.txt", "may be a table or lines of i j value")
		if notes := fmt.Sprint(succeed(t, "convert B.txt B.npy")["notes"]); !strings.Contains(notes, "may be a table or lines of i j value") {
			t.Errorf("convert noted %s", notes)
		}
		if shape := read(t, "B.npy")["B"].Shape; !slices.Equal(shape, []int{6, 3}) {
			t.Errorf("convert wrote the shape %v", shape)
		}
	}

	writeText(t, "all/A.txt", entries(s.A, nil))
	writeText(t, "all/B.txt", entries(s.B, nil))
	writeText(t, "all/C.txt", entries(s.C, nil))
	E := testkit.Definite(testkit.Rand(1), 6)
	writeText(t, "all/E.txt", entries(E, inUpper))
	refuse(t, 2, "care all", "E.txt", "one triangle", "# symmetric")
	writeText(t, "all/E.txt", "# symmetric\n"+entries(E, inUpper))
	m.with(matrices{"E": E}).save(t, "same.mat")
	sameGains(t, "all", "same.mat")
}

func TestJobsByNodeAndDirection(t *testing.T) {
	t.Chdir(t.TempDir())
	K, M := testkit.Definite(testkit.Rand(4), 4), mat.NewDiagDense(4, []float64{1, 2, 3, 4})
	matrices{
		"M": M, "K": K, "B": mat.NewDense(4, 2, []float64{0, 0, 1, 0, 0, 0.5, 0, -1}),
		"C": mat.NewDense(2, 4, []float64{3: 1, 7: 0}), "Cv": mat.NewDense(2, 4, []float64{4: 1, 7: 0}),
	}.save(t, "same.mat")
	labels := []string{"5,1", "5,3", "12,1", "12,6"}
	byLabels := func(m mat.Matrix, layout string) (text string) {
		for line := range strings.Lines(entries(m, inUpper)) {
			f := strings.Fields(line)
			text += fmt.Sprintf(layout, labels[f[0][0]-'1'], labels[f[1][0]-'1'], f[2])
		}
		return text
	}
	writeText(t, "ccx/bar.sti", entries(K, inUpper))
	writeText(t, "ccx/bar.mas", entries(M, inUpper))
	writeText(t, "ccx/bar.dof", strings.ReplaceAll(strings.Join(labels, "\n"), ",", "."))
	writeText(t, "abaqus/bar_STIF2.mtx", byLabels(K, "%s, %s, %s\n"))
	writeText(t, "abaqus/bar_MASS2.mtx", byLabels(M, "%s, %s, %s\n"))
	writeText(t, "bar.pch", "DMIG,KAAX,0,6,2\nDMIG,MAAX,0,6,2\n"+byLabels(K, "DMIG,KAAX,%s,,%s,%s\n")+byLabels(M, "DMIG,MAAX,%s,,%s,%s\n"))
	succeed(t, "convert abaqus/bar abaqus.mat")
	succeed(t, "convert ccx/bar ccx.npz")
	const flags = " --rayleigh 0.1,0.01 --set B=node:5.z,0.5*12.1-12.rz --set C=node:12.6,0 --set Cv=node:0,5.x"
	for _, system := range []string{"ccx", "ccx/bar", "ccx/bar.sti", "ccx.npz", "abaqus", "abaqus/bar", "abaqus.mat", "bar.pch"} {
		sameGains(t, system+flags, "same.mat --rayleigh 0.1,0.01")
	}
	for set, phrase := range map[string]string{
		"": "--set B=node:12.6", "--set B=node:6.1": "node 6, which has no equation", "--set B=node:5.y": "directions 1 and 3",
		"--set B=node:5": "directions 1 and 3", "--set B=node:5.w": "NODE.DIRECTION", "--set B=node:5.1 --set R=node:5.1": "cannot be given by nodes",
	} {
		refuse(t, 2, "care ccx/bar "+set, phrase)
	}
	writeText(t, "shell.dof", "5.3\n5.3\n12.3\n12.3\n")
	matrices{"M": M, "K": K, "B": row(0.5, 0.5, 0, 0), "C": row(0, 0, 0.5, 0.5)}.save(t, "shell.mat")
	sameGains(t, "shell.mat --set dofs=shell.dof --set B=node:5.z --set C=node:12", "shell.mat")
	refuse(t, 2, "care same.mat --set B=node:5.1", "no labels")

	succeed(t, "lqr ccx/bar --horizon 1 -o k.npz"+flags)
	succeed(t, "simulate ccx/bar --gains k.npz --set x0=node:12.1 -o run.mat"+flags)
	expectCurves(t, "run.mat", "12.6", "(5.x)′", "5.z", "0.5*12.1-12.rz")
	expectCurves(t, "k.npz", "K(5.z,5.1′)")
}

func expectCurves(t *testing.T, path string, want ...string) {
	t.Helper()
	all, err := charts.Read(t.Context(), path)
	var names []string
	for _, chart := range all {
		for _, curve := range chart.Curves {
			names = append(names, curve.Name)
		}
	}
	for _, name := range want {
		if !slices.Contains(names, name) {
			t.Errorf("%s has the curves %q, and not %q (%v)", path, names, name, err)
		}
	}
}

// Each labelled file leaves out the equations in which it has only zeros.
func TestLabelledFilesAreAligned(t *testing.T) {
	t.Chdir(t.TempDir())
	writeText(t, "bar_STIF1.mtx", "1,1, 1,1, 2.0\n2,1, 1,1, -1.0\n2,1, 2,1, 2.0\n")
	writeText(t, "bar_MASS1.mtx", "1,1, 1,1, 1.0\n2,1, 2,1, 3.0\n")
	writeText(t, "bar_DMPV1.mtx", "2,1, 2,1, 0.5\n")
	matrices{
		"K": mat.NewDense(2, 2, []float64{2, -1, -1, 2}), "M": mat.NewDiagDense(2, []float64{1, 3}), "D": mat.NewDiagDense(2, []float64{0, 0.5}), "B": row(1, 0),
	}.save(t, "same.mat")
	sameGains(t, "bar --set B=node:1", "same.mat")
	succeed(t, "convert bar bar.npz")
	sameGains(t, "bar.npz --set B=node:1", "same.mat")

	writeText(t, "hot_STIF1.mtx", "1,11, 1,11, 2.0\n")
	writeText(t, "hot_MASS1.mtx", "1,11, 1,11, 3.0\n")
	refuse(t, 2, "care hot --set B=node:1", "temperatures", "--set A=-hot:STIF1")
	matrices{"A": number(-2), "E": number(3), "B": number(1)}.save(t, "same.mat")
	sameGains(t, "hot --set B=node:1 --set A=-hot:STIF1 --set E=hot:MASS1", "same.mat")
}

func TestOutputNamesReachTheFigures(t *testing.T) {
	_, m := plant(t)
	m.save(t, "parts")
	if err := os.Mkdir("rod", 0o777); err != nil {
		t.Fatal(err)
	}
	for name := range m {
		if err := os.Rename("parts/"+name+".mtx", "rod/rod_"+name+".mtx"); err != nil {
			t.Fatal(err)
		}
	}
	writeText(t, "rod/rod_C.names", "heater\nwall\ntip\n")
	sameGains(t, "rod", "plant.mat")
	succeed(t, "simulate rod --gains k.npz --set x0=1 -o run.npz")
	expectCurves(t, "run.npz", "heater", "wall", "tip", "u1")
}
