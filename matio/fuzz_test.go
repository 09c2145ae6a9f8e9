package matio

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/boeing"
	"github.com/lorica-go/lorica/matio/internal/freefem"
	"github.com/lorica-go/lorica/matio/internal/labels"
	"github.com/lorica-go/lorica/matio/internal/market"
	"github.com/lorica-go/lorica/matio/internal/mat4"
	"github.com/lorica-go/lorica/matio/internal/mat5"
	"github.com/lorica-go/lorica/matio/internal/mat73"
	"github.com/lorica-go/lorica/matio/internal/nastran"
	"github.com/lorica-go/lorica/matio/internal/numpy"
	"github.com/lorica-go/lorica/matio/internal/octave"
	"github.com/lorica-go/lorica/matio/internal/petsc"
	"github.com/lorica-go/lorica/matio/internal/table"
	"github.com/lorica-go/lorica/matio/internal/triplets"
)

type parser = func(context.Context, array.File) ([]array.Entry, error)

func inMemory(b []byte) array.File {
	return io.NewSectionReader(bytes.NewReader(b), 0, int64(len(b)))
}

// fuzz checks that any content gives sound arrays, or an error that wraps a
// sentinel and is safe to print.
func fuzz(f *testing.F, parse parser, seeds ...string) {
	// Lower limits keep a valid but huge matrix from stalling the search.
	dimension, size := array.MaxDimension, array.MaxBytes
	array.MaxDimension, array.MaxBytes = 1<<16, 1<<24
	f.Cleanup(func() { array.MaxDimension, array.MaxBytes = dimension, size })
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkContent(t, parse, content) })
}

func checkContent(t *testing.T, parse parser, content []byte) {
	entries, err := parse(t.Context(), inMemory(content))
	checkError(t, err)
	s := &Set{}
	for _, e := range entries {
		s.items = append(s.items, newItem(e, "A.dat"))
	}
	vars, errs := loadAll(t.Context(), s.items)
	for k, v := range vars {
		if checkError(t, errs[k]); errs[k] == nil {
			checkSound(t, v)
		}
	}
	for _, name := range s.Names() {
		_, err := s.index().find(name)
		checkError(t, err)
	}
}

func checkError(t *testing.T, err error) {
	if err == nil {
		return
	}
	if !errors.Is(err, lorica.ErrInput) && !errors.Is(err, lorica.ErrTooLarge) {
		t.Fatalf("%q wraps no sentinel", err)
	}
	if message := err.Error(); array.Safe(message) != message {
		t.Fatalf("%q is not fit to print", message)
	}
}

// checkSound relies on the checks that precede writing.
func checkSound(t *testing.T, v Variable) {
	a, err := v.array()
	if err != nil {
		t.Fatalf("%s was read, but is inconsistent: %v", v.Name, err)
	}
	if !slices.Equal(a.Shape, v.Shape) {
		t.Fatalf("%s has the shapes %v and %v", v.Name, a.Shape, v.Shape)
	}
}

// fixtures returns the contents of files in testdata.
func fixtures(t testing.TB, pattern string) (contents []string) {
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s: %v", pattern, err)
	}
	for _, path := range paths {
		b, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		contents = append(contents, string(b))
	}
	return contents
}

func gzipped(s string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = io.WriteString(z, s) // a buffer does not fail
	z.Close()
	return b.String()
}

func FuzzMAT4(f *testing.F) { fuzz(f, mat4.Read, fixtures(f, "v4*.mat")...) }
func FuzzMAT5(f *testing.F) {
	fuzz(f, mat5.Read, append(fixtures(f, "v[67][._]*"), fixtures(f, "octave.mat")...)...)
}
func FuzzMAT73(f *testing.F)  { fuzz(f, mat73.Read, fixtures(f, "v73.mat")...) }
func FuzzNPY(f *testing.F)    { fuzz(f, numpy.ReadNPY, fixtures(f, "*.npy")...) }
func FuzzNPZ(f *testing.F)    { fuzz(f, numpy.ReadNPZ, fixtures(f, "*.npz")...) }
func FuzzOctave(f *testing.F) { fuzz(f, octave.Read, fixtures(f, "octave.txt")...) }
func FuzzMarket(f *testing.F) { fuzz(f, market.Read, contents(marketCases)...) }
func FuzzTable(f *testing.F)  { fuzz(f, table.Read, contents(tableCases)...) }

func FuzzCalculiX(f *testing.F)  { fuzz(f, triplets.ReadCalculiX, contents(calculixCases)...) }
func FuzzAbaqus(f *testing.F)    { fuzz(f, triplets.ReadAbaqus, contents(abaqusCases)...) }
func FuzzBoeing(f *testing.F)    { fuzz(f, boeing.Read, contents(boeingCases)...) }
func FuzzFreeFem(f *testing.F)   { fuzz(f, freefem.Read, contents(freefemCases)...) }
func FuzzPETSc(f *testing.F)     { fuzz(f, petsc.Read, contents(petscCases)...) }
func FuzzOP4(f *testing.F)       { fuzz(f, nastran.ReadOP4, contents(op4Cases)...) }
func FuzzDMIG(f *testing.F)      { fuzz(f, nastran.ReadDMIG, contents(dmigCases)...) }
func FuzzTriplets(f *testing.F)  { fuzz(f, table.Read, contents(tripletCases)...) }
func FuzzEquations(f *testing.F) { fuzz(f, labels.ReadEquations, "5.1\n5.2\n", mapping) }
func FuzzNames(f *testing.F)     { fuzz(f, labels.ReadNames, "tip\nW\xe4rme\n") }

func FuzzArchive(f *testing.F) {
	fuzz(f, listNameless, zipped(rod...), tarred(rod...), gzipped(tarred(rod...)))
}

func listNameless(ctx context.Context, file array.File) ([]array.Entry, error) {
	return list(ctx, file, "")
}

func FuzzDetection(f *testing.F) {
	seeds := slices.Concat(fixtures(f, "v4.mat"), fixtures(f, "A.npy"), contents(marketCases[:3]), contents(tableCases[:3]),
		contents(slices.Concat(abaqusCases[:1], boeingCases[:1], freefemCases[:1], petscCases[:1], op4Cases[:1], dmigCases[:1])))
	for _, seed := range seeds {
		seeds = append(seeds, gzipped(seed))
	}
	fuzz(f, listNameless, seeds...)
}

// FuzzSparseNPZ varies the members of an archive and then packs them, because
// checksums keep FuzzNPZ from changing their values.
func FuzzSparseNPZ(f *testing.F) {
	const between = "\xfe\xfd"
	var seeds []string
	for _, archive := range fixtures(f, "S_*.npz") {
		z, err := zip.NewReader(strings.NewReader(archive), int64(len(archive)))
		if err != nil {
			f.Fatal(err)
		}
		var parts []string
		for _, member := range z.File {
			r, err := member.Open()
			if err != nil {
				f.Fatal(err)
			}
			b, _ := io.ReadAll(r)
			parts = append(parts, member.Name, string(b))
		}
		seeds = append(seeds, strings.Join(parts, between))
	}
	fuzz(f, func(ctx context.Context, file array.File) ([]array.Entry, error) {
		content, _ := io.ReadAll(file)
		var archive bytes.Buffer
		z := zip.NewWriter(&archive)
		for parts := strings.Split(string(content), between); len(parts) >= 2; parts = parts[2:] {
			if w, err := z.CreateHeader(&zip.FileHeader{Name: parts[0]}); err == nil {
				_, _ = io.WriteString(w, parts[1])
			}
		}
		z.Close()
		return numpy.ReadNPZ(ctx, inMemory(archive.Bytes()))
	}, seeds...)
}
