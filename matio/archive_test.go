package matio

import (
	"archive/tar"
	"archive/zip"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lorica-go/lorica/matio/internal/array"
)

// zipped and tarred pack pairs of a name and a content. A builder does not fail.
func zipped(pairs ...string) string {
	var b strings.Builder
	z := zip.NewWriter(&b)
	for pair := range slices.Chunk(pairs, 2) {
		w, _ := z.Create(pair[0])
		_, _ = io.WriteString(w, pair[1])
	}
	z.Close()
	return b.String()
}

func tarred(pairs ...string) string {
	var b strings.Builder
	w := tar.NewWriter(&b)
	for pair := range slices.Chunk(pairs, 2) {
		_ = w.WriteHeader(&tar.Header{Name: pair[0], Size: int64(len(pair[1]))})
		_, _ = io.WriteString(w, pair[1])
	}
	w.Close()
	return b.String()
}

// rod is a model under the names of the Oberwolfach collection.
var rod = []string{"rod.A", twoByThree, "rod.M.gz", gzipped(twoByThree), "rod.C", plainCSV, "rod.C.names", "in\r\ntip\r\n", "README", "A rod.", "rod.m", "plot(x)"}

func TestDownloads(t *testing.T) {
	want := map[string]Variable{"A": plain, "M": plain, "C": plain, "C_names": rows(r{'i', 'n', ' '}, r{'t', 'i', 'p'})}
	nested := []string{"../../up/rod_A.mtx", twoByThree, "/abs/rod_M.mtx", twoByThree, `dir\rod.C`, plainCSV, "dir/rod.C.names", "in\ntip", "__MACOSX/rod.A", "\x00"}
	dir := folder(t, "a.zip", zipped(rod...), "b.tar.gz", gzipped(tarred(rod...)), "c.tar", tarred(nested...), "d.zip", zipped(nested...))
	loose := folder(t, rod...)
	for _, path := range []string{dir + "/a.zip", dir + "/b.tar.gz", dir + "/c.tar", dir + "/d.zip", loose, loose + "/rod"} {
		checkHolds(t, path, want)
		if vars, err := ReadFile(t.Context(), path); len(vars) != len(want) || err != nil {
			t.Errorf("all of %s is %d variables, %v", path, len(vars), err)
		}
	}
	if files, err := os.ReadDir(dir); len(files) != 4 || err != nil {
		t.Errorf("reading left %v, %v", files, err)
	}
	described := []string{"model.mat", fixtures(t, "v7.mat")[0], "readme.txt", "A model."}
	checkHolds(t, folder(t, described...), map[string]Variable{"S": sampleSparse})
	checkHolds(t, folder(t, "m.zip", zipped(described...))+"/m.zip", map[string]Variable{"S": sampleSparse})
}

func TestFaultyArchives(t *testing.T) {
	size := array.MaxBytes
	array.MaxBytes = 1 << 16
	defer func() { array.MaxBytes = size }()
	half, whole := strings.Repeat("1\n", 20_000), tarred("A.csv", plainCSV, "E.csv", plainCSV)
	var many []string
	for range array.MaxMembers + 1 {
		many = append(many, "B.csv", "")
	}
	runTextCases(t, "model.zip", []textCase{
		bad("too much in all", zipped("A.csv", half, "B.csv", half), "may hold up to"),
		bad("too much inside", zipped("A.csv.gz", gzipped(half), "B.csv.gz", gzipped(half)), "may hold up to"),
		bad("too many", zipped(many...), "10000 files"),
		bad("two models", zipped("small/A.csv", plainCSV, "large/A.csv", plainCSV), "twice"),
		bad("nested", zipped("A.tar", whole), "inside an archive"),
		bad("a damaged member", zipped("A.csv", "1,2\n3\n"), "A.csv: line"),
		bad("cut between members", whole[:1024], "truncated"),
	})
}

func TestNamesThatHaveSuffered(t *testing.T) {
	for _, name := range []string{"E.mtx.txt", "E (1).mtx", "E - Copy.mtx", "E copy 2.mtx", "E.mtx.1", "E(2).mtx.txt"} {
		checkHolds(t, folder(t, "A.csv", "1", name, twoByThree), map[string]Variable{"E": plain})
		checkHolds(t, folder(t, "A.csv", "1", "E.mtx", twoByThree, name, "7"), map[string]Variable{"E": plain})
		checkHolds(t, filepath.Join(folder(t, "rod_"+name, twoByThree), "rod"), map[string]Variable{"E": plain})
	}
	_, err := read(t, folder(t, "A.csv", "1", "E.mtx.xz", "\xfd7zXZ\x00"), "E")
	checkRefused(t, err, "E.mtx.xz", "unpack")
}
