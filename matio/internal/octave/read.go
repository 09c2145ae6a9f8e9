// Package octave reads the text files that Octave's save writes by default.
package octave

import (
	"context"
	"slices"
	"strings"

	"github.com/lorica-go/lorica/matio/internal/array"
	"github.com/lorica-go/lorica/matio/internal/text"
)

// Keyword splits a line such as "# rows: 3". The key is empty for other lines.
func Keyword(line string) (key, value string) {
	line = strings.TrimSpace(line)
	if !isComment(line) {
		return "", ""
	}
	key, value, ok := strings.Cut(line[1:], ":")
	if !ok {
		return "", ""
	}
	return strings.TrimSpace(key), strings.TrimSpace(value)
}

func isComment(line string) bool { return line != "" && (line[0] == '#' || line[0] == '%') }

type parser struct {
	*text.Lines
	entries []array.Entry
}

// Read decodes the variables of a file.
func Read(ctx context.Context, f array.File) ([]array.Entry, error) {
	p := &parser{Lines: text.NewLines(ctx, f)}
	for {
		if err := p.skipToName(); err != nil {
			return nil, err
		}
		if !p.peek() {
			return p.entries, p.Err()
		}
		if err := p.variable("", 0); err != nil {
			return nil, err
		}
	}
}

// peek reports whether a line is left that is not blank, and makes it current
// without consuming it.
func (p *parser) peek() bool {
	for p.Next() {
		if strings.TrimSpace(p.Text()) != "" {
			p.Back()
			return true
		}
	}
	return false
}

// keyword consumes the next line if it has the given key.
func (p *parser) keyword(want string) (string, bool) {
	if !p.peek() {
		return "", false
	}
	key, value := Keyword(p.Text())
	return value, key == want && p.Next()
}

func (p *parser) count(key string) (int, error) {
	value, found := p.keyword(key)
	n, ok := text.Int(value)
	if !found || !ok || n < 0 {
		return 0, p.Errorf("expected \"# %s:\" and a count", key)
	}
	return n, nil
}

// skipToName passes over lines up to the next variable or the end.
func (p *parser) skipToName() error {
	for p.peek() {
		switch key, _ := Keyword(p.Text()); key {
		case "name":
			return nil
		case "type":
			return p.Errorf("a variable has no name")
		}
		p.Next()
	}
	return p.Err()
}

// variable reads one variable, whose name gets the given prefix.
func (p *parser) variable(prefix string, depth int) error {
	name, named := p.keyword("name")
	kind, typed := p.keyword("type")
	if !named || !typed || name == "" {
		return p.Errorf(`expected "# name:" and "# type:"`)
	}
	if depth > 4*array.MaxDepth {
		return p.Locate(array.TooLarge("cells and structs are nested more than %d deep", 4*array.MaxDepth))
	}
	name, kind = prefix+name, strings.TrimPrefix(kind, "global ")
	if kind == "lazy_index" { // the result of find wraps its value in a variable of its own
		p.keyword("name")
		if kind, typed = p.keyword("type"); !typed {
			return p.Errorf(`expected "# type:"`)
		}
	}
	if read := p.reader(kind); read != nil {
		a, err := read()
		if err == nil && p.peek() && !isComment(strings.TrimSpace(p.Text())) {
			err = p.Errorf("there are more numbers than the size %s allows", array.Size(a.Shape))
		}
		p.entries = append(p.entries, array.Decoded(name, a, err))
		return p.skipToName()
	}
	unusable, err := p.other(name, kind, depth)
	if err != nil {
		return err
	}
	p.entries = append(p.entries, array.Entry{Name: name, Unusable: unusable})
	return p.skipToName()
}

// other reads a variable that is not a real array, and describes it.
func (p *parser) other(name, kind string, depth int) (string, error) {
	switch kind {
	case "string", "sq_string", "null_string", "null_sq_string":
		return array.Text, p.skipString()
	case "cell":
		dims, _, err := p.dims()
		if err != nil {
			return "", err
		}
		n, err := array.Count(dims...)
		if err != nil {
			return "", p.Locate(err)
		}
		return array.Cell, p.skipVariables(n, depth)
	case "scalar struct":
		n, err := p.members()
		for ; n > 0 && err == nil; n-- {
			err = p.variable(name+".", depth+1)
		}
		return array.Struct, err
	case "struct", "class", "function handle":
		class, isObject := p.keyword("classname")
		n, err := p.members()
		if err == nil {
			err = p.skipVariables(n, depth)
		}
		switch {
		case isObject:
			return array.Object(class), err
		case kind == "struct":
			return array.StructArray, err
		}
		return "a function handle, not a matrix", err
	}
	if slices.Contains(strings.Fields(kind), "complex") {
		return array.Complex, nil
	}
	return "of the type " + array.Quote(kind) + ", not a matrix", nil
}

// members returns how many variables are nested in the current one.
func (p *parser) members() (int, error) {
	for p.peek() {
		switch key, _ := Keyword(p.Text()); key {
		case "length":
			return p.count("length")
		case "name":
			return 0, nil
		}
		p.Next()
	}
	return 0, p.Err()
}

func (p *parser) skipVariables(n, depth int) error {
	kept := len(p.entries)
	for range n {
		if err := p.variable("", depth+1); err != nil {
			return err
		}
		p.entries = p.entries[:kept]
	}
	return nil
}

// skipString goes by the stated lengths, because a string may hold anything,
// even lines that look like a variable.
func (p *parser) skipString() error {
	value, ok := p.keyword("elements")
	if !ok {
		return nil
	}
	rows, _ := text.Int(value)
	for range rows {
		left, err := p.count("length")
		if err != nil {
			return err
		}
		for left > 0 && p.Next() {
			left -= len(p.Text()) + 1
		}
	}
	return nil
}
