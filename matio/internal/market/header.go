// Package market reads and writes Matrix Market files.
package market

import (
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// IsBanner reports whether line is meant as the first of a Matrix Market file,
// even if it is misspelt.
func IsBanner(line string) bool {
	words := strings.Fields(strings.ToLower(line))
	if len(words) == 0 {
		return false
	}
	return strings.TrimLeft(words[0], "%") == "matrixmarket" ||
		strings.HasPrefix(words[0], "%%") && len(words) > 3 && (slices.Contains(words, "coordinate") || slices.Contains(words, "array"))
}

type header struct {
	vector, coordinate, pattern, complex bool
	// mirror is the factor between A[i,j] and A[j,i], or 0 in a general matrix.
	mirror     float64
	rows, cols int
	// entries is the number of lines of data.
	entries int
}

// parser reads the lines that are neither blank nor comments.
type parser struct {
	*text.Lines
	header
	fields []string
}

func (p *parser) next() bool {
	for p.Next() {
		line, _, _ := strings.Cut(p.Text(), "%")
		if p.fields = text.Fields(p.fields, line); len(p.fields) > 0 {
			if rest := p.Text()[len(line):]; rest != "" && strings.TrimSpace(line[len(line)-1:]) != "" {
				p.fields[len(p.fields)-1] += "%" // a percentage, not a comment
			}
			return true
		}
	}
	return false
}

func (p *parser) banner() error {
	const example = `"%%MatrixMarket matrix coordinate real general"`
	for p.Next() && !IsBanner(p.Text()) {
		if line := strings.TrimSpace(p.Text()); line != "" && line[0] != '%' {
			break
		}
	}
	words := strings.Fields(strings.ToLower(p.Text()))
	if len(words) != 5 || strings.TrimLeft(words[0], "%") != "matrixmarket" {
		return p.Errorf("a Matrix Market file starts with a line such as %s", example)
	}
	for k, allowed := range [][]string{
		{"matrix", "vector"},
		{"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "pattern", "complex"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	} {
		if !slices.Contains(allowed, words[k+1]) {
			return p.Errorf("%s should be one of %s", array.Quote(words[k+1]), strings.Join(allowed, ", "))
		}
	}
	p.vector, p.coordinate = words[1] == "vector", words[2] == "coordinate"
	p.pattern, p.complex = words[3] == "pattern", words[3] == "complex"
	p.mirror = map[string]float64{"symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	switch {
	case p.vector && p.mirror != 0:
		return p.Errorf("a vector cannot be %s", words[4])
	case p.pattern && !p.coordinate:
		return p.Errorf("a pattern needs the coordinate format")
	}
	return nil
}

func (p *parser) size() error {
	names := []string{"rows", "columns"}
	if p.vector {
		names = []string{"rows"}
	}
	if p.coordinate {
		names = append(names, "entries")
	}
	if !p.next() || len(p.fields) != len(names) {
		return p.Errorf("expected the line that gives the size (%s)", strings.Join(names, ", "))
	}
	size := make([]int, len(names))
	for k, field := range p.fields {
		var ok bool
		if size[k], ok = text.Int(field); !ok || size[k] < 0 {
			return p.Errorf("%s is not valid as the number of %s", array.Quote(field), names[k])
		}
	}
	p.rows, p.cols, p.entries = size[0], 1, size[len(size)-1]
	if !p.vector {
		p.cols = size[1]
	}
	if p.mirror != 0 && p.rows != p.cols {
		return p.Errorf("a symmetric or skew-symmetric matrix cannot be %d×%d", p.rows, p.cols)
	}
	var err error
	if p.coordinate {
		err = array.CheckDims(p.rows, p.cols)
	} else if p.entries, err = array.Count(p.rows, p.cols); p.mirror != 0 {
		p.entries = (p.entries + int(p.mirror)*p.rows) / 2
	}
	if err != nil {
		return p.Locate(err)
	}
	return nil
}
