// Package front is the command's side of a call from Python or MATLAB. It turns
// keywords into flags and messages back into keywords, so that neither front end
// has to know the flags. docs/python.md has the files that they exchange.
package front

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/matio"
)

// errKeyword is a keyword that the command does not have.
var errKeyword = errors.New("has no keyword")

// Call is one call of a front end's function.
type Call struct {
	language  language
	folder    string
	command   *cobra.Command
	variables []string
	// words are "=ARGUMENT", "NAME=TEXT", or the "NAME" of an array.
	words []string
}

// Read reads the call in a folder. root has the commands, and variables are the
// names that --set takes.
func Read(folder string, root *cobra.Command, variables []string) (*Call, error) {
	content, err := os.ReadFile(filepath.Join(folder, "call"))
	if err != nil {
		return nil, err
	}
	name, rest, _ := strings.Cut(strings.TrimSuffix(string(content), "\x00"), "\x00")
	words := strings.Split(rest, "\x00")
	language, known := languages[name]
	command, _, err := root.Find(words[:1])
	if !known || err != nil || command == root {
		return nil, fmt.Errorf("%w: this lorica has no command %q for %q; use the front end that came with it", lorica.ErrInput, words[0], name)
	}
	return &Call{language: language, folder: folder, command: command, variables: variables, words: words[1:]}, nil
}

// Streams reports whether the caller reads the progress from standard output.
func (c *Call) Streams() bool { return c.language.streams }

// Arguments returns the command line. A keyword is the flag of that name, with
// hyphens for underscores, or else a variable.
func (c *Call) Arguments(ctx context.Context) ([]string, error) {
	flags, arguments := []string{c.command.Name(), "--json"}, []string{"--"}
	arrays := filepath.Join(c.folder, "keywords"+c.language.extension)
	for _, word := range c.words {
		name, text, inline := strings.Cut(word, "=")
		switch flag := c.command.Flag(strings.ReplaceAll(strings.ToLower(name), "_", "-")); {
		case name == "":
			arguments = append(arguments, text)
		case flag != nil && text == "[]": // the default
		case flag != nil && flag.Name != "json":
			if !inline {
				var err error
				if text, err = numbers(ctx, arrays, name); err != nil {
					return nil, err
				}
			}
			flags = append(flags, "--"+flag.Name+"="+text)
		case !c.isVariable(name) || c.command.Flag("set") == nil:
			return nil, fmt.Errorf("lorica %s %w %s; see lorica %[1]s --help", c.command.Name(), errKeyword, name)
		case inline:
			flags = append(flags, "--set="+word)
		default:
			flags = append(flags, "--set="+name+"="+arrays+":"+name)
		}
	}
	return append(flags, arguments...), nil
}

func (c *Call) isVariable(name string) bool {
	base, _, _ := strings.Cut(name, "_")
	return slices.ContainsFunc(c.variables, func(variable string) bool { return strings.EqualFold(base, variable) })
}

// numbers returns an array that was given for a flag, with commas between its entries.
func numbers(ctx context.Context, path, name string) (string, error) {
	set, err := matio.Open(ctx, path)
	if err != nil {
		return "", err
	}
	defer set.Close()
	vars, err := set.Read(ctx, name)
	var entries []string
	for _, v := range vars[name].Data {
		entries = append(entries, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return strings.Join(entries, ","), err
}

// reply is the outcome of a call: a summary, or a failure.
type reply struct {
	Summary json.RawMessage `json:"summary,omitempty"`
	// Reworded replaces the summary's lists of messages.
	Reworded map[string][]string `json:"reworded"`
	Kind     string              `json:"kind,omitempty"`
	Message  string              `json:"message,omitempty"`
}

// Succeed replies with the command's JSON summary.
func (c *Call) Succeed(summary []byte) error {
	var fields struct{ Notes, Problems []string }
	if err := json.Unmarshal(summary, &fields); err != nil {
		return err
	}
	r := reply{Summary: summary, Reworded: map[string][]string{}}
	for name, messages := range map[string][]string{"notes": fields.Notes, "problems": fields.Problems} {
		for _, message := range messages {
			r.Reworded[name] = append(r.Reworded[name], c.Reword(message))
		}
	}
	return c.write(r)
}

// Fail replies with the kind of err, and the command's message for it.
func (c *Call) Fail(err error, interrupted bool, message string) error {
	r := reply{Kind: kind(err), Message: c.Reword(message)}
	if interrupted {
		if r.Kind = "interrupted"; strings.Contains(message, filepath.Clean(c.folder)) {
			r.Message = c.Reword("interrupted; a run that has --output FILE is saved, and can be resumed") // the folder will be gone
		}
	}
	return c.write(r)
}

func (c *Call) write(r reply) error {
	content, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(c.folder, "reply.json"), content, 0o600)
}

func kind(err error) string {
	switch path := new(fs.PathError); {
	case errors.Is(err, errKeyword):
		return "call"
	case errors.Is(err, lorica.ErrTooLarge):
		return "tooLarge"
	case errors.Is(err, lorica.ErrInput):
		return "input"
	case errors.As(err, &path):
		return "file"
	case errors.Is(err, lorica.ErrNoStabilizingSolution):
		return "noStabilizingSolution"
	case errors.Is(err, lorica.ErrFiniteEscape):
		return "finiteEscape"
	case errors.Is(err, lorica.ErrSingular):
		return "singular"
	case errors.Is(err, lorica.ErrNoConvergence):
		return "noConvergence"
	}
	return "failed"
}
