package matio

import (
	"strings"
	"testing"
)

const (
	banner     = "%%MatrixMarket matrix "
	coordinate = banner + "coordinate real general\n"
	// twoByThree lists the matrix plain.
	twoByThree = coordinate + "2 3 5\n1 1 1.5\n2 1 4\n1 2 -2\n2 3 6\n2 2 5e-7\n"
)

var plain = rows(r{1.5, -2, 0}, r{4, 5e-7, 6})

var marketCases = []textCase{
	good("coordinate", twoByThree, plain),
	good("array", banner+"array real general\n2 3\n1.5\n4\n-2\n5e-7\n0\n6", plain),
	good("symmetric", banner+"coordinate integer symmetric\n2 2 2\n1 1 3\n2 1 4\n", rows(r{3, 4}, r{4, 0})),
	good("either triangle", banner+"coordinate real symmetric\n3 3 2\n1 2 4\n3 1 5\n", rows(r{0, 4, 5}, r{4, 0, 0}, r{5, 0, 0})),
	good("skew", banner+"coordinate real skew-symmetric\n2 2 1\n2 1 4\n", rows(r{0, -4}, r{4, 0})),
	good("symmetric array", banner+"array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", rows(r{1, 2, 3}, r{2, 4, 5}, r{3, 5, 6})),
	good("skew array", banner+"array real skew-symmetric\n3 3\n1\n2\n3\n", rows(r{0, -1, -2}, r{1, 0, -3}, r{2, 3, 0})),
	good("pattern", banner+"coordinate pattern general\n2 2 2\n1 2\n2 2\n", rows(r{0, 1}, r{0, 1})),
	good("duplicates", coordinate+"1 2 4\n1 2 1\n1 1 5\n1 2 2\n1 2 4\n", rows(r{5, 7})),
	good("vector", "%%MatrixMarket vector array real general\n2\n7\n8\n", full([]int{2}, 7, 8)),
	good("sparse vector", "%%MatrixMarket vector coordinate real general\n2 1\n2 8\n", rows(r{0}, r{8})),
	good("zero", coordinate+"1 2 0\n", rows(r{0, 0})),
	good("empty", banner+"array real general\n3 0\n", full([]int{3, 0})),
	good("loose", "\ufeff\n %matrixmarket  MATRIX\tCoordinate Real GENERAL \n\n% note\n 1\t2 2 \n\n1 1 1.5D+00 % note\n%\n1.0 2 -.5\n\n", rows(r{1.5, -0.5})),
	good("CR LF", strings.ReplaceAll(twoByThree, "\n", "\r\n"), plain),
	good("CR", strings.ReplaceAll(twoByThree, "\n", "\r"), plain),
	good("UTF-16", utf16LE("\ufeff"+twoByThree), plain),
	good("gzip", gzipped(twoByThree), plain),

	bad("no banner", "2 2 1\n1 1 1\n", "line 1: a Matrix Market file starts"),
	bad("complex", banner+"coordinate complex general\n1 1 1\n1 1 1 2\n", "A is complex"),
	bad("complex called real", coordinate+"1 1 1\n1 1 1 2\n", "line 3: expected 3 numbers, found 4"),
	bad("from zero", coordinate+"2 2 1\n0 1 1\n", `line 3: the index "0"`),
	bad("beyond", coordinate+"2 3 1\n3 1 1\n", `line 3: the index "3"`),
	bad("too few", coordinate+"2 2 2\n1 1 1\n", "ends after 1 of the 2"),
	bad("too many", twoByThree+"1 3 1\n", "line 8: there are more"),
	bad("decimal comma", coordinate+"1 1 1\n1 1 1,5\n", `"1,5" is not a number`),
	bad("percentage", coordinate+"1 1 1\n1 1 5%\n", `"5%" is not a number`),
	bad("overflow", coordinate+"1 1 1\n1 1 1e999\n", `"1e999" is not a number`),
	bad("both triangles", banner+"coordinate real symmetric\n2 2 2\n1 2 4\n2 1 4\n", "both (1, 2) and (2, 1)"),
	bad("skew diagonal", banner+"coordinate real skew-symmetric\n2 2 1\n1 1 4\n", "diagonal"),
	bad("oblong symmetric", banner+"array real symmetric\n2 3\n", "cannot be 2×3"),
	bad("array in rows", banner+"array real general\n2 2\n1 2\n3 4\n", "column by column"),
	bad("huge size", coordinate+"2000000000 2 0\n", "limit"),
	bad("cut gzip", gzipped(twoByThree)[:60], "truncated"),
}

func TestMatrixMarket(t *testing.T) { runTextCases(t, "A.mtx", marketCases) }

func TestMisspeltBannerIsNoTable(t *testing.T) {
	runTextCases(t, "rail.A", []textCase{
		good("whole", twoByThree, plain),
		bad("misspelt", "%%Matrix Market matrix coordinate real general\n2 2 1\n1 1 1\n", "Matrix Market"),
	})
}
