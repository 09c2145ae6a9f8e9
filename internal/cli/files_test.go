package cli

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
)

func TestModelFilesAreTheBuiltInModels(t *testing.T) {
	t.Chdir(t.TempDir())
	for i, name := range models.Names() {
		out := []string{"m.npz", "m.mat", "folder" + name}[i%3]
		written := succeed(t, "model "+name+" --size 30 -o "+out)
		built, file := succeed(t, "info model:"+name+":30"), succeed(t, "info "+out)
		for _, key := range []string{"n", "variables", "structure"} {
			if fmt.Sprint(built[key]) != fmt.Sprint(file[key]) || written["n"] != file["n"] {
				t.Errorf("%s: %s is %v, and %v in the file", name, key, built[key], file[key])
			}
		}
	}
	succeed(t, "model stokes --size 30 -o m.mat")
	sameGains(t, "m.mat", "model:stokes:30")
}

func TestInfo(t *testing.T) {
	s, m := plant(t)
	m.with(matrices{"R": s.A, "E": testkit.Eye(6), "hsv": s.B}).save(t, "foreign.mat")
	for system, want := range map[string]map[string]string{
		"foreign.mat": {
			"n": "6", "m": "2", "q": "3", "index": "0", "method": "flow", "solver": "dense", "care_solver": "dense", "ignored": "hsv",
			"problems": "--set R=1", "variables": "E:map[columns:6 nonzeros:6 rows:6 symmetric:true]",
		},
		"model:steel:600":      {"solver": "projection", "care_solver": "radi", "lyap_solver": "adi", "problems": "[]"},
		"model:stokes:100":     {"index": "2", "structure": "index 2"},
		"plant.mat --set R=0":  {"problems": "R is singular"},
		"plant.mat --set B=[]": {"lyap_solver": "dense"},
	} {
		summary := succeed(t, "info "+system)
		for key, phrase := range want {
			if got := fmt.Sprint(summary[key]); !strings.Contains(got, phrase) {
				t.Errorf("info %s: %s is %s, want %s", system, key, got, phrase)
			}
		}
	}
	m.with(matrices{"B": s.B.T()}).save(t, "bad.mat")
	refuse(t, 2, "info bad.mat", "transposed")
	refuse(t, 2, "info plant.mat --set E=0 --set A=0", "E")
}

func TestConvertRoundTrip(t *testing.T) {
	_, m := plant(t)
	for _, line := range []string{"plant.mat a.npz", "a.npz folder", "folder b.mat", "folder/B.mtx B.csv", "B.csv B.npy"} {
		succeed(t, "convert "+line)
	}
	for name, v := range read(t, "b.mat") {
		if !mat.Equal(v.Matrix, m[name]) {
			t.Errorf("%s has changed", name)
		}
	}
	if !mat.Equal(read(t, "B.npy")["B"].Matrix, m["B"]) {
		t.Error("B has changed")
	}
}

func TestPublicFormats(t *testing.T) {
	testkit.NotShort(t)
	root, out := testkit.Shared(t, "data/formats"), filepath.Join(t.TempDir(), "out.npz")
	converted := 0
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		name := filepath.Base(path)
		if err != nil || entry.IsDir() || strings.HasPrefix(name, "LICENSE") || slices.Contains([]string{".md", ".inp", ".edp"}, filepath.Ext(name)) {
			return err
		}
		line := "convert " + path + " " + out
		switch got := command(t.Context(), noBar, line); {
		case strings.Contains(path, "invalid"):
			got.expect(t, 2, line, entry.Name())
		case got.status == 0:
			converted++
		case !slices.ContainsFunc([]string{"complex", "not a matrix", "no real"}, func(why string) bool { return strings.Contains(got.stderr, why) }):
			t.Errorf("%s: %s", path, got.stderr)
		default:
			got.expect(t, 2, line, entry.Name())
		}
		return nil
	})
	if err != nil || converted == 0 {
		t.Errorf("converted %d files: %v", converted, err)
	}
}

func TestPublicSystems(t *testing.T) {
	testkit.NotShort(t)
	data := testkit.Shared(t, "data")
	t.Chdir(t.TempDir())
	sameGains(t, data+"/steel/rail_1357_c60", data+"/steel/rail_1357.mat")
	player := data + "/slicot/CDplayer.mat"
	refuse(t, 2, "care "+player, "CDplayer.mat", "--set R=1 --set S=0")
	refuse(t, 2, "lqr --horizon 1 "+data+"/descriptor/g600.mat", "g600.mat", "--set D=0")
	succeed(t, "lyap "+player)
	succeed(t, "care --set R=1 --set S=0 "+player)
}
