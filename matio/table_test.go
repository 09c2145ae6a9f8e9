package matio

import (
	"math"
	"testing"
	"unicode/utf16"
)

func utf16LE(s string) string {
	var b []byte
	for _, u := range utf16.Encode([]rune(s)) {
		b = append(b, byte(u), byte(u>>8))
	}
	return string(b)
}

const plainCSV = "1.5,-2,0\n4,5e-7,6\n"

var tableCases = []textCase{
	good("commas", plainCSV, plain),
	good("semicolons and decimal commas", "1,5;-2;0\n4;5,0E-07;6\n", plain),
	good("spaces", "  1.5   -2 0\n\t4 5e-7  6  ", plain),
	good("tabs and decimal commas", "1,5\t-2\t0\r\n4\t0,0000005\t6\r\n", plain),
	good("spaces and decimal commas", "1,5 -2 0\n4 5,0e-7 6,0\n", plain),
	good("quoted decimal commas", "\"1,5\",-2,0\n4,\"5,0e-7\",6\n", plain),
	good("padded commas", "1.5, -2, 0\r4, 5e-7, 6\r", plain),
	good("Fortran", " 1.5D+00 -2.0d0 0.\n +4. 0.5-006 6.0E+00\n", plain),
	good("typeset minus", "1.5,−2,0\n4,5e−7,6\n", plain),
	good("byte-order mark", "\ufeff"+plainCSV, plain),
	good("UTF-16", utf16LE("\ufeff"+plainCSV), plain),
	good("UTF-16 big-endian, unmarked", "\x00"+utf16LE(plainCSV)[:2*len(plainCSV)-1], plain),
	good("code page", "W\xe4rme,b,c\n"+plainCSV, plain),
	good("comments", "# a\n% b\n1.5,-2,0 # first row\n\n// c\n4,5e-7,6\n", plain),
	good("remark with a comma", "1.5 -2 0 # a, b\n4 5e-7 6 % c, d\n", plain),
	good("Markdown fence", "```csv\n"+plainCSV+"```\n", plain),
	good("pandas after a selection", ",0,1,2\n7,1.5,-2,0\n3,4,5e-07,6\n", plain),
	good("title that starts with a digit", "2x3 matrix A\n"+plainCSV, plain),
	good("title with a number", "Run 7\n1.5 -2 0\n4 5e-7 6\n", plain),
	good("as MATLAB shows it", "A =\n\n 1.5 -2 0\n 4 5e-7 6\n", plain),
	good("title", "Matrix A; 2 x 3, from run 7\n\n"+plainCSV, plain),
	good("padded title", "Matrix A,,\n,,\nx1,x2,x3\n"+plainCSV+",,\n", plain),
	good("title over spaces", "Matrix A\n1.5 -2 0\n4 5e-7 6\n", plain),
	good("Excel's hint", "sep=;\n1.5;-2;0\n4;5e-7;6\n", plain),
	good("header with units", "x 1 (m),\"x 2, y\",x3 [K]\n"+plainCSV, plain),
	good("labels", "x1,1.5,-2,0\nx2,4,5e-7,6\n", plain),
	good("header and labels", "state,a,b,c\nx1,1.5,-2,0\nx2,4,5e-7,6\n", plain),
	good("margins", ",1.5,-2,0,\n,4,5e-7,6,\n", plain),
	good("pandas", ",0,1,2\n0,1.5,-2.0,0.0\n1,4.0,5e-07,6.0\n", plain),
	good("pandas with tabs", "\t0\t1\t2\n0\t1.5\t-2\t0\n1\t4\t5e-07\t6\n", plain),
	good("pandas with names", ",a,b,c\n7,1.5,-2,0\n3,4,5e-07,6\n", plain),
	good("pandas with a named index", "index,0,1,2\n0,1.5,-2,0\n1,4,5e-07,6\n", plain),
	good("pandas printed", "     0     1    2\n0  1.5    -2  0.0\n1  4.0  5e-7  6.0\n", plain),
	good("pandas without index", "0,1\n1.0,2.5\n3.0,4.5\n", rows(r{1, 2.5}, r{3, 4.5})),
	good("pandas column", ",0\n0,7\n1,8\n", rows(r{7}, r{8})),
	good("pandas row", ",0,1\n0,7,8\n", rows(r{7, 8})),
	good("R", "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,-2,0\n\"2\",4,5e-07,6\n", plain),
	good("R with spaces", "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 0\n\"2\" 4 5e-07 6\n", plain),
	good("oscillator", "0,1\n-2,-3\n", rows(r{0, 1}, r{-2, -3})),
	good("oscillator in fractions", "0,1\n-2.0,-0.5\n", rows(r{0, 1}, r{-2, -0.5})),
	good("oscillator with labels", "x1,0,1\nx2,-2,-3\n", rows(r{0, 1}, r{-2, -3})),
	good("oscillator with a header", "x1,x2\n0,1\n1,0\n", rows(r{0, 1}, r{1, 0})),
	good("square that counts", "0,1,2\n3,4,5\n6,7,8\n", counting(3, 3)),
	good("row that counts", "0,1,2\n", counting(1, 3)),
	good("column that counts", "0\n1.0\n2.0\n", counting(3, 1)),
	good("scalar", "7", rows(r{7})),
	good("column with decimal commas", "x\n0,05\n2\n-1,5\n", rows(r{0.05}, r{2}, r{-1.5})),
	good("thousands", "1.234,5;2\n1\u00a0000;3\n", rows(r{1234.5, 2}, r{1000, 3})),
	good("three decimals", "1.125,2\n", rows(r{1.125, 2})),
	good("not finite", "NaN,-inf\n", rows(r{math.NaN(), math.Inf(-1)})),

	bad("empty", " \n# nothing\n", "no numbers"),
	bad("prose", "hello world\n", "line 1"),
	bad("binary", "\x89PNG\r\n\x1a\n\x00\x00\x00", "neither text"),
	bad("ragged", "1.5,2,3\n4,5\n", "line 2"),
	bad("short first row", "1.5,2\n3,4,5\n", "line 2"),
	bad("gap", "1,,3\n4,5,6\n", "line 1: column 2 is empty"),
	bad("gap in the corner", ",5,7\n4,5,6\n", "line 1: column 1 is empty"),
	bad("gap at the end", "a,b,c\n1,2,\n4,5,\n", "line 2: column 3 is empty"),
	bad("typo in the first row", "1,2x,3\n4,5,6\n", `line 1: "2x" in column 2`),
	bad("word in the first row", "1,two,3\n4,5,6\n", `line 1: "two"`),
	bad("typo atop a column", "1.O\n2\n", `line 1: "1.O"`),
	bad("word in the first column", "1,2\nx,4\n", `line 2: "x"`),
	bad("spreadsheet error", "1.5,2\n#DIV/0!,4\n5,6\n", `line 2: "#DIV/0!"`),
	bad("missing atop a column", "N/A\n2\n", `line 1: "N/A"`),
	bad("complex", "1+2i,3\n4+1i,5\n", `line 1: "1+2i"`),
	bad("NumPy's complex", " (1e+00+2e+00j)\n (3e+00+0e+00j)\n", "line 1"),
	bad("percentages", "1.5 %,2 %\n", "line 1"),
	bad("Go's spelling", "0x10,1_000\n", "line 1"),
	bad("two marks", "1.5;2\n3;4,5\n", "line 2"),
	bad("thousands or decimals", "1,234\t5\n", "thousands"),
	bad("points between semicolons", "1.234;5\n", "thousands"),
	bad("columns or decimals", "1,5\n2\n", "decimal comma"),
	bad("long decimals", "0,123456\n-1,654321\n", "decimal comma"),
	bad("header or data", "0,1,2\n1.0,0.0,0.0\n0.0,1.0,0.0\n", "header or data"),
	bad("index or data", "0,1.5\n1,2.5\n2,3.5\n", "row numbers or data"),
	bad("total", "1.5,2\n3,4\nTotal,4.5,6\n", "line 3"),
	bad("total under labels", "a,1.5,2\nb,3,4\nTotal,4.5,6\n", "line 3: the row \"Total\""),
	bad("remark on the first row", "a,1.5,2,checked\nb,3,4\n", "line 2"),
	bad("rows ended as in MATLAB", "1,2;\n3,4;\n", "decimal comma"),
	bad("gap in a column", "1.5\n\"\"\n2\n", "line 2: column 1 is empty"),
	bad("decimal commas between commas", "a,b\n1,5,2,5\n3,25,-4,5\n", "decimal commas"),
	bad("one title over two columns", "x0\n1,5\n2,5\n", "decimal commas"),
	bad("two rows of pandas without header", "0,0.0,1.0\n1,-2.0,-3.0\n", "row numbers or data"),
	bad("index without a title", "u1,u2\n1,1,2\n2,3,4\n", "row numbers or data"),
	bad("name on the first row", "A = 1 2\n3 4\n", "line 2"),
	bad("short labelled row", "x1,1\nx2,3,4\n", "line 2"),
	bad("MATLAB's common factor", "A =\n 1.0e+03 *\n 1 2 3\n 4 5 6\n", "line 3"),
	bad("escape sequence", "1,2\n3,\x1b[2J\n", `\x1b`),
}

func TestTables(t *testing.T) { runTextCases(t, "A.csv", tableCases) }
