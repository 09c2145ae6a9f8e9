package matio

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// stiff is symmetric, and skewed is not.
var (
	stiff  = rows(r{4, -1.5, 0}, r{-1.5, 5, -2e-3}, r{0, -2e-3, 6})
	skewed = rows(r{4, -1.5, 0}, r{2.5, 5, 0}, r{0, -2e-3, 6})
)

const upperHalf = "1 1  4.0e+00\n1 2 -1.5e+00\n2 2  5.0e+00\n1 3  0.0e+00\n2 3 -2.0e-03\n3 3  6.0e+00\n"

var calculixCases = []textCase{
	good("upper triangle", upperHalf, stiff),
	good("no mass at the end", "1 1 2.0\n1 2 0.0\n2 2 0.0\n", rows(r{2, 0}, r{0, 0})),
	bad("cut in a column", strings.TrimSuffix(upperHalf, "3 3  6.0e+00\n"), "truncated"),
	bad("cut in a line", upperHalf+"1 4", "line 7: expected 3 numbers"),
	bad("from zero", "0 0 1.0\n", "count from 1"),
	bad("empty", "\n", "no entries"),
}

func TestCalculiX(t *testing.T) {
	runTextCases(t, "A.sti", calculixCases)
	dir := folder(t, "bar.sti", upperHalf, "bar.mas", "1 1 1.0\n2 2 1.0\n3 3 2.0\n", "bar.dof", "5.1\n5.3\n12.10\n", "bar.inp", "*NODE\n", "bar.dat", "", "bar.frd", "x")
	want := map[string]Variable{"K": stiff, "M": rows(r{1, 0, 0}, r{0, 1, 0}, r{0, 0, 2}), "dofs": rows(r{5, 1}, r{5, 3}, r{12, 10})}
	checkHolds(t, dir, want)
	checkHolds(t, filepath.Join(dir, "bar"), want)
	dir = folder(t, "rod.con", "1 1 2.0\n", "rod.sph", "1 1 3.0\n")
	checkHolds(t, filepath.Join(dir, "rod"), map[string]Variable{"conductivity": rows(r{2}), "capacity": rows(r{3})})
}

const byNodes = "7,2, 7,2,  5.0e+00\n7,2, -1,1, -1.5e+00\n-1,1, -1,1,  4.0e+00\n7,2, 10,1, -2.0e-03\n10,1, 10,1,  6.0e+00\n"

var abaqusCases = []textCase{
	good("nodes, one triangle in another order", byNodes, stiff),
	good("nodes, unsymmetric", "1,1,1,1,4.\n1,1,1,2,-1.5\n1,2,1,1,2.5\n1,2,1,2,5.\n2,1,1,2,-2e-3\n2,1,2,1,6.\n", skewed),
	good("coordinates", "1 1 4.0\n1 2 -1.5\n2 1 2.5\n2 2 5.0\n3 2 -2e-3\n3 3 6.0\n", skewed),
	good("coordinates, one triangle", "** remark\n"+upperHalf, stiff),
	bad("cut", byNodes+"10,1, 10", "line 6: expected 5 numbers"),
	bad("elements", "** ELEMENT NUMBER 1\n*USER ELEMENT, NODES=2, LINEAR\n1,2\n", "*MATRIX GENERATE"),
	bad("loads", "** Assembled nodal loads\n*CLOAD, REAL\n1, 1, 2.0\n", "load vector"),
}

func TestAbaqus(t *testing.T) {
	runTextCases(t, "A.mtx", abaqusCases[:3])
	for _, c := range abaqusCases {
		vars, err := read(t, filepath.Join(folder(t, "job_STIF1.mtx", c.content), "job"), "STIF1")
		if c.message != "" {
			checkRefused(t, err, c.message)
			continue
		}
		checkEqual(t, vars["STIF1"], c.want)
		if want := [][2]int{{-1, 1}, {7, 2}, {10, 1}}; c.content == byNodes && !slices.Equal(vars["STIF1"].Labels, want) {
			t.Errorf("the labels are %v, want %v", vars["STIF1"].Labels, want)
		}
	}
}

// harwell lays out a file of order 3 with five entries.
func harwell(counts, kind, formats, body string) string {
	return fmt.Sprintf("%-72s%-8s\n%s\n%-14s%14d%14d%14d%14d\n%s\n%s", "A bar", "BAR", counts, kind, 3, 3, 5, 0, formats, body)
}

const (
	packedHalf = " 1 3 5 6\n12233\n 4.000D+00-1.500D+00 5.000D+00\n-2.000D-03 6.000D 00\n"
	mapping    = "     Matrix Eqn          Node    DOF\n   1   7    UX  \n   2   7    ROTZ\n   3   2    TEMP\n"
)

var (
	withLoads = harwell("17 4 5 5 3", "RSA", "(I14)  (I14)  (d25.15)  (d25.15)", "F   1   3\n"+
		strings.ReplaceAll("1 3 5 6 1 2 2 3 3 0.4D+01 -0.15D+01 0.5D+01 -0.2D-02 0.6D+01 0.7D+01 0.8D+01 0.9D+01 ", " ", "\n"))
	boeingCases = []textCase{
		good("touching fields", harwell("4 1 1 2 0", "RSA", "(4I2) (5I1) (1P,3D10.3)", packedHalf), stiff),
		good("as ANSYS writes it", withLoads, stiff),
		good("Rutherford", harwell("4 1 1 2", "rsa", "(4I2) (5I1) (1P3E10.3)", packedHalf), stiff),
		good("blank title", "\n"+strings.SplitN(withLoads, "\n", 2)[1], stiff),
		good("unsymmetric", harwell("4 1 1 2 0", "RUA", "(4I2) (5I1) (3D10.3)", packedHalf), rows(r{4, 0, 0}, r{-1.5, 5, 0}, r{0, -2e-3, 6})),
		good("skew", "t\n3 1 1 1\niza 2 2 1\n(3I2) (1I2) (1I2)\n 1 2 2\n 2\n 7\n", rows(r{0, -7}, r{7, 0})),
		good("pattern", "t\n2 1 1 0 0\nPRA 1 2 1 0\n(3I2) (1I2)\n 1 1 2\n 1\n", rows(r{0, 1})),
		good("scale factor", "t\n3 1 1 1\nRUA 1 1 1\n(2I2) (1I2) (1P1F5.1)\n 1 2\n 1\n 25.0\n", rows(r{2.5})),
		bad("implied point", "t\n3 1 1 1\nRUA 1 1 1\n(2I2) (1I2) (1F5.1)\n 1 2\n 1\n   25\n", "decimal point"),
		bad("both triangles", "t\n3 1 1 1\nRSA 2 2 2\n(3I2) (2I2) (2F4.1)\n 1 2 3\n 2 1\n 1.0 1.0\n", "one triangle"),
		bad("complex", harwell("4 1 1 2 0", "CSA", "(4I2) (5I1) (3D10.3)", packedHalf), "complex"),
		bad("elements", harwell("4 1 1 2 0", "RSE", "(4I2) (5I1) (3D10.3)", packedHalf), "assembled"),
		bad("cut", harwell("4 1 1 2 0", "RSA", "(4I2) (5I1) (3D10.3)", packedHalf[:46]), "ends after 3 of its 5 values"),
		bad("pointers", harwell("4 1 1 2 0", "RSA", "(4I2) (5I1) (3D10.3)", strings.Replace(packedHalf, "5 6", "5 5", 1)), "pointers"),
	}
)

func TestHarwellBoeing(t *testing.T) {
	runTextCases(t, "A.matrix", boeingCases)
	dir := folder(t, "K.hb", withLoads, "K.mapping", mapping)
	checkHolds(t, dir, map[string]Variable{"K": stiff, "K_mapping": rows(r{7, 1}, r{7, 6}, r{2, 11})})
	checkHolds(t, filepath.Join(dir, "K.hb"), map[string]Variable{"rhs": rows(r{7}, r{8}, r{9})})
}

const (
	hashMatrix = "#  HashMatrix Matrix (COO) 0x55\n#    n       m        nnz     half     fortran   state  \n"
	morse      = "# Sparse Matrix (Morse)  0x55\n# first line: n m (is symmetic) nnz \n"
)

var freefemCases = []textCase{
	good("from zero", hashMatrix+"2 3 2 0 0 0 0 \n 0 2 1.5\n 1 0 -2\n", rows(r{0, 0, 1.5}, r{-2, 0, 0})),
	good("from one", hashMatrix+"2 3 2 0 1 0 0 \n 1 3 1.5\n 2 1 -2\n", rows(r{0, 0, 1.5}, r{-2, 0, 0})),
	good("half", hashMatrix+"3 3 5 1 0 0 0 \n0 0 4\n1 0 -1.5\n1 1 5\n2 1 -0.002\n2 2 6\n", stiff),
	good("rows", morse+"2 2 0  2\n1 2 1e+30\n2 2 3\n", rows(r{0, 1e30}, r{0, 3})),
	good("half by rows", morse+"2 2 1  2\n2 1 7\n2 2 3\n", rows(r{0, 7}, r{7, 3})),
	good("vector", "7\t\n\t  1\t  2\t  3\t  4\t  5\n\t  6\t0.5\t", rows(r{1}, r{2}, r{3}, r{4}, r{5}, r{6}, r{0.5})),
	good("two columns", "2 2\t\n\t   1   2\n\t   3   4\n\t", rows(r{1, 2}, r{3, 4})),
	good("array without its tabs", "2 3\n1.5 -2 0\n4 5e-7 6\n", plain),
	bad("complex", hashMatrix+"1 1 1 0 0 0 0\n0 0 (1,2)\n", "complex"),
	bad("cut", morse+"2 2 0  2\n1 2 1\n", "holds 1 entries"),
	bad("cut array", "3 2\t\n\t 1 2\n\t 3 4\n", "promises 6"),
	bad("outside", morse+"2 2 0  1\n0 1 1\n", "outside"),
}

func TestFreeFem(t *testing.T) { runTextCases(t, "A.txt", freefemCases) }

func bigEndian[T int32 | int64 | float32 | float64](values ...T) string {
	b, _ := binary.Append(nil, binary.BigEndian, values) // their size is fixed
	return string(b)
}

var (
	petscPattern = bigEndian[int32](1211216, 2, 3, 5, 2, 3, 0, 1, 0, 1, 2)
	petscMatrix  = petscPattern + bigEndian(1.5, -2, 4, 5e-7, 6)
	petscVector  = bigEndian[int32](1211214, 2) + bigEndian(7.0, 8)
	petscCases   = []textCase{
		good("sparse", petscMatrix, plain),
		good("wide indices", bigEndian[int64](1211216, 2, 3, 5, 2, 3, 0, 1, 0, 1, 2)+bigEndian(1.5, -2, 4, 5e-7, 6), plain),
		good("dense", bigEndian[int32](1211216, 2, 3, -1)+bigEndian(plain.Data...), plain),
		good("vector", petscVector, rows(r{7}, r{8})),
		bad("complex", petscMatrix+bigEndian(1.0, 2, 3, 4, 5), "complex"),
		bad("single", petscPattern+bigEndian[float32](1, 2, 3, 4, 5), "single precision"),
		bad("cut", petscMatrix[:len(petscMatrix)-8], "truncated"),
		bad("text", "Mat Object: 1 MPI process\n  type: seqaij\nrow 0: (0, 1.)\n", "PetscViewerBinaryOpen"),
	}
)

func TestPETSc(t *testing.T) {
	runTextCases(t, "A.dat", petscCases)
	dir := folder(t, "both.bin", petscMatrix+petscVector, "A.dat", petscMatrix, "A.dat.info", "-matload_block_size 1\n")
	checkHolds(t, dir, map[string]Variable{"A": plain})
	checkHolds(t, filepath.Join(dir, "both.bin"), map[string]Variable{"matrix1": plain, "vector2": rows(r{7}, r{8})})
}

const (
	op4End     = "       4       1       1\n 1.000E+00\n"
	op4Columns = "       3       2       2       2A       1P,2E10.3\n" +
		"       1       1       2\n 1.500E+00 4.000E+00\n       2       1       2\n-2.000E+00 5.000E-07\n       3       2       1\n 6.000E+00\n"
)

var op4Cases = []textCase{
	good("dense", op4Columns+op4End, plain),
	good("after a complex one", "       1       1       1       4Z       1P,2E10.3\n       1       1       2\n 1.000E+00-1.000E+00\n       2       1       1\n 1.000E+00\n"+
		op4Columns+op4End, plain),
	good("strings", "       3       3       6       2A       1P,2D10.3\n       1       0       5\n  327681\n 4.000D+00-1.500D+00\n"+
		"       2       0       7\n  458753\n-1.500D+00 5.000D+00\n-2.000D-03\n       3       0       6\n  196610\n-2.000D-03\n  196611\n 6.000D+00\n"+op4End, stiff),
	good("BIGMAT in single precision, one triangle", "       3      -3       6       1A       1P,2E10.3\n       1       0       4\n       3       1\n 4.000E+00-1.500E+00\n"+
		"       2       0       4\n       3       2\n 5.000E+00-2.000E-03\n       3       0       3\n       2       3\n 6.000E+00\n"+op4End, stiff),
	good("diagonal", "       1       2       3       2A       1P,2E10.3\n       1       1       2\n 7.000E+00 8.000E+00\n       2       1       1\n 1.000E+00\n", rows(r{7, 0}, r{0, 8})),
	bad("cut", op4Columns, "ends inside"),
	bad("a value short", strings.Replace(op4Columns, "       3       2       1", "       3       1       3", 1)+op4End, "promises 3"),
	bad("binary", "\x18\x00\x00\x00\x03\x00\x00\x00\x02\x00\x00\x00\x02\x00\x00\x00\x02\x00\x00\x00A       \x18\x00\x00\x00", "FORM=FORMATTED"),
}

func TestOP4(t *testing.T) { runTextCases(t, "job.op4", op4Cases) }

// card lays fields out in columns of a width, after a first one of 8.
func card(width int, first string, fields ...string) string {
	line := fmt.Sprintf("%-8s", first)
	for _, field := range fields {
		line += fmt.Sprintf("%*s", width, field)
	}
	return line + "\n"
}

const freeDMIG = "DMIG,A,0,6,2\nDMIG,A,7,1,,7,1,4.,,+\n+,7,3,-1.5\nDMIG,A,7,3,,7,3,5.\nDMIG,A,20,,,7,3,-2.-3\n,20,0,6.\n"

var dmigCases = []textCase{
	good("wide", "$ punched\nGRID,7,,0.,0.,0.\n"+card(8, "DMIG", "A", "0", "6", "2", "0", "", "", "3")+
		card(16, "DMIG*", "A", "7", "1")+card(16, "*", "7", "1", "4.0D+00")+
		card(16, "DMIG*", "A", "7", "3")+card(16, "*", "7", "1", "-1.500000000D+00")+card(16, "*", "7", "3", "5.0D+00")+
		card(16, "DMIG*", "A", "20", "0")+card(16, "*", "7", "3", "-2.0D-03")+card(16, "*", "20", "0", "6.0D+00")+
		card(8, "SPOINT", "20")+card(8, "+", "21", "22", "23"), stiff),
	good("free", freeDMIG, stiff),
	good("narrow, with the header last", card(8, "DMIG", "A", "1", "2", "", "1", "1", "-.15+1", "", "+A")+card(8, "+A", "1", "2", "5.", "", "2", "1", "-2.-3")+
		card(8, "DMIG", "A", "1", "1", "", "1", "1", "4.")+card(8, "", "1", "2", "2.5")+"DMIG\tA\t2\t1\t\t2\t1\t6.\n"+card(8, "DMIG", "A", "0", "1", "1"), skewed),
	good("numbered columns", "DMIG,A,0,9,2,,,,3\nDMIG,A,3,0,,7,1,2.\nDMIG,A,1,0,,8,1,4.\n", rows(r{0, 0, 2}, r{4, 0, 0})),
	good("labelled columns", "DMIG,A,0,9,2,,,,2\nDMIG,A,30,1,,7,1,2.\nDMIG,A,27,1,,8,1,4.\n", rows(r{0, 2}, r{4, 0})),
	bad("both triangles", freeDMIG+"DMIG,A,7,3,,7,1,-1.5\n", "given in both"),
	bad("no header", strings.SplitN(freeDMIG, "\n", 2)[1], "header"),
	bad("complex", "DMIG,A,0,1,4\nDMIG,A,1,1,,1,1,1.,2.\n", "complex"),
	bad("cut", freeDMIG+"DMIG,A,20,,,7,1", "line 7"),
	bad("spaces", "DMIG A 0 6 2\n", "columns of 8"),
	bad("no matrices", "GRID,7,,0.,0.,0.\n", "DMIGPCH"),
}

func TestDMIG(t *testing.T) { runTextCases(t, "job.pch", dmigCases) }

const listed = "1 1 4\n1 2 -1.5\n2 1 2.5\n2 2 5\n3 2 -2e-3\n3 3 6\n"

var tripletCases = []textCase{
	good("in order", listed, skewed),
	good("from zero", "0,0,4\n0,1,-1.5\n1,0,2.5\n1,1,5\n2,1,-2e-3\n2,2,6\n", skewed),
	good("spconvert's size", "1.0e0 1.0e0 1.5\n2.0e0 1.0e0 2.5\n3.0e0 1.0e0 3.5\n4.0e0 1.0e0 4.5\n5.0e0 2.0e0 0\n", rows(r{1.5, 0}, r{2.5, 0}, r{3.5, 0}, r{4.5, 0}, r{0, 0})),
	good("titles", "row,col,value\n1,1,7\n2,1,8\n", rows(r{7}, r{8})),
	good("titles in another order", "data,col,row\n7,1,1\n8,1,2\n", rows(r{7}, r{8})),
	good("titles in a comment", "% i j v\n2 1 8\n2 1 1\n", rows(r{0}, r{9})),
	good("pandas", ",row,col,data\n0,0,1,7.0\n1,1,0,8.0\n", rows(r{0, 7}, r{8, 0})),
	good("sizes and count", "3 3 6\n"+listed, skewed),
	good("sizes", "4 1\n1 1 7\n2 1 8\n3 1 9\n", rows(r{7}, r{8}, r{9}, r{0})),
	good("marked symmetric", "# symmetric\n"+upperHalf, stiff),
	good("table under titles", "u1 u2 u3\n1 1 .5\n2 1 .5\n3 1 .5\n4 1 .5\n5 1 .5\n", rows(r{1, 1, .5}, r{2, 1, .5}, r{3, 1, .5}, r{4, 1, .5}, r{5, 1, .5})),
	good("table that counts", "0 1 2\n", counting(1, 3)),
	good("table that rises", "1 2 .5\n4 5 .5\n7 8 .5\n10 11 .5\n13 14 .5\n", rows(r{1, 2, .5}, r{4, 5, .5}, r{7, 8, .5}, r{10, 11, .5}, r{13, 14, .5})),
	good("table of inputs", "1 0 0\n0 1 0\n0 0 1.5\n0 0 0\n0 0 0\n", rows(r{1, 0, 0}, r{0, 1, 0}, r{0, 0, 1.5}, r{0, 0, 0}, r{0, 0, 0})),
	good("pandas' single column", "0\n0.5\n2.0\n", rows(r{0.5}, r{2})),
	bad("fraction for an index", "i j value\n1 1.5 2\n", "line 2"),
	bad("marked symmetric in vain", "# symmetric\n"+listed, "both (1, 2) and (2, 1)"),
}

func TestTriplets(t *testing.T) { runTextCases(t, "A.txt", tripletCases) }

func TestOctaveFindInStruct(t *testing.T) {
	const scalar = "# name: %s\n# type: scalar\n%d\n"
	content := fmt.Sprintf(scalar, "A", 1) + "# name: old\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n" +
		"# name: at\n# type: lazy_index\n# name: index_value\n# type: matrix\n# rows: 1\n# columns: 2\n 3 4\n" + fmt.Sprintf(scalar, "R", 9)
	path := filepath.Join(folder(t, "w.txt", content), "w.txt")
	checkHolds(t, path, map[string]Variable{"old.at": rows(r{3, 4}), "old.R": rows(r{9})})
	if vars, err := read(t, path, "R"); len(vars) > 0 || err != nil {
		t.Errorf("R is %v, %v", vars, err)
	}
}

func TestUnreadExportsAreNamed(t *testing.T) {
	const binary = "d\x00\x00\x00\x00\x00\x00\x80\x04\x00\x00\x00"
	for _, c := range [][3]string{
		{"file.full", binary, "HBMAT"}, {"K.hb", binary, "ASCII"}, {"job.op2", binary, "OUTPUT4"}, {"job.sim", binary, "*MATRIX OUTPUT"},
		{"job.inp", "** deck\n*NODE, NSET=ALL\n1,0,0,0\n", "MATRIXSTORAGE"}, {"A.7z", "7z\xbc\xaf\x27\x1c", "7-Zip"},
		{"A.xlsx", zipped("[Content_Types].xml", "<x/>"), "CSV"}, {"rod.mph", zipped("dmodel.xml", "<x/>"), "mphstate"},
	} {
		_, err := ReadFile(t.Context(), filepath.Join(folder(t, c[0], c[1]), c[0]))
		checkRefused(t, err, c[0], c[2])
	}
}
