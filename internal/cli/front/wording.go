package front

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/lorica-go/lorica/internal/machine/lazy"
)

// language is how a front end's users write a call.
type language struct {
	// Formats of a keyword alone, of one with its value, of a text value, of a
	// list, and of the way to a function's help.
	name, pair, text, list, help string
	yes                          string
	// extension is that of the files of arrays.
	extension string
	streams   bool
}

var languages = map[string]language{
	"python": {
		name: "%s", pair: "%s=%s", text: `"%s"`, list: "(%s)", help: "help(lorica.%s)",
		yes: "True", extension: ".npz", streams: true,
	},
	"matlab": {
		name: "'%s'", pair: "'%s', %s", text: "'%s'", list: "[%s]", help: "help lorica.%s",
		yes: "true", extension: ".mat",
	},
}

// own marks the name of one of the caller's variables, which takes no quotes.
const own = "\x00"

// value is the word after a flag, without the punctuation of the sentence.
const value = "[^\\s;`)]*[^\\s;`).,:]"

var (
	transpose  = lazy.Regexp(`Save the transpose of (\w+), in that file or in another for --set \w+=FILE`)
	missing    = lazy.Regexp(`Give \w+ with --set`)
	fromFile   = lazy.Regexp(` or, for one of .*=FILE:VARIABLE`)
	verb       = lazy.Regexp(`\b(?:add|use) --`)
	help       = lazy.Regexp(`\blorica (\w+) --help`)
	command    = lazy.Regexp(`\blorica (\w+)`)
	set        = lazy.Regexp(`--set(?: (\w+)(?:=(` + value + `)?)?)?`)
	chained    = lazy.Regexp(`(=` + value + `) --`)
	flagged    = lazy.Regexp("(^|[\\s(`])(pass |with )?--([a-z][a-z-]*)")
	flagValue  = lazy.Regexp(`^ (` + value + `)`)
	capitals   = lazy.Regexp(`^[A-Z][A-Z:,.]*$`)
	phrases    = strings.NewReplacer("repeat the command", "repeat the call", "the gains holds", "the gains hold", "OUT ", "--output ")
	connective = strings.Fields("a and are as at but can cannot does for has if in is may must names needs on only or so takes than that the to was which will with would")
)

// Reword puts a message of the command in the terms of the caller's language.
func (c *Call) Reword(message string) string {
	// The files of the call stand for its arguments, and are gone by now.
	file := regexp.QuoteMeta(filepath.Clean(c.folder)) + `[/\\](\w+)\.(?:npz|mat)`
	message = regexp.MustCompile(`(?:--set \w+: |the gains in )?`+file+`: `).ReplaceAllString(message, "")
	message = regexp.MustCompile(file+`:(\w+)`).ReplaceAllString(message, own+"$2")
	message = regexp.MustCompile(file).ReplaceAllString(message, "the $1")

	message = transpose().ReplaceAllString(message, "Pass the transpose of $1")
	message = fromFile().ReplaceAllString(missing().ReplaceAllString(message, "Pass --set"), "")
	message = verb().ReplaceAllString(message, "pass --")
	message = phrases.Replace(message)
	message = help().ReplaceAllString(message, fmt.Sprintf(c.language.help, "${1}"))
	message = command().ReplaceAllStringFunc(message, func(words string) string {
		if found, _, err := c.command.Root().Find(strings.Fields(words)[1:]); err != nil || !found.HasParent() {
			return words
		}
		return strings.Replace(words, " ", ".", 1)
	})
	message = chained().ReplaceAllString(message, "$1, --")
	return strings.ReplaceAll(c.flags(set().ReplaceAllStringFunc(message, c.variable)), own, "")
}

// variable rewords a match of set.
func (c *Call) variable(match string) string {
	parts := set().FindStringSubmatch(match)
	switch name, text := parts[1], parts[2]; {
	case text != "":
		return fmt.Sprintf(c.language.pair, name, c.literal(text))
	case c.isVariable(name):
		return name
	}
	return strings.Replace(match, "--set", "variables", 1)
}

// flags rewords each flag, together with its value if one follows.
func (c *Call) flags(rest string) string {
	var done strings.Builder
	for {
		at := flagged().FindStringSubmatchIndex(rest)
		if at == nil {
			return done.String() + rest
		}
		name, asked := rest[at[6]:at[7]], at[4] >= 0
		done.WriteString(rest[:at[6]-len("--")])
		rest = rest[at[1]:]
		flag, keyword, text := c.lookup(name), strings.ReplaceAll(name, "-", "_"), ""
		switch next := flagValue().FindStringSubmatch(rest); {
		case flag == nil:
			done.WriteString("--" + name)
			continue
		case flag.Value.Type() == "bool":
			if asked {
				text = c.language.yes
			}
		case next != nil && takes(flag, next[1]):
			text, rest = c.literal(next[1]), rest[len(next[0]):]
		}
		if text == "" {
			fmt.Fprintf(&done, c.language.name, keyword)
			continue
		}
		fmt.Fprintf(&done, c.language.pair, keyword, text)
		if strings.HasPrefix(rest, " --") {
			done.WriteString(",")
		}
	}
}

// lookup finds a flag of the command or, since a remedy may name another, of any.
func (c *Call) lookup(name string) *pflag.Flag {
	flag := c.command.Flag(name)
	for _, other := range c.command.Root().Commands() {
		if flag == nil {
			flag = other.Flag(name)
		}
	}
	return flag
}

// takes reports whether a word is the flag's value, and not the sentence going on.
func takes(flag *pflag.Flag, word string) bool {
	if strings.HasPrefix(flag.Value.Type(), "string") {
		return !slices.Contains(connective, word) && !strings.HasPrefix(word, "--")
	}
	return capitals().MatchString(word) || numeric(word)
}

func numeric(list string) bool {
	return !slices.ContainsFunc(strings.Split(list, ","), func(entry string) bool {
		_, err := strconv.ParseFloat(entry, 64)
		return err != nil
	})
}

// literal returns a value of the command line as the caller would write it.
func (c *Call) literal(text string) string {
	switch text = strings.Trim(text, "'"); {
	case text == "[]":
		return text
	case strings.Contains(text, own):
		return strings.Replace(text, own, "", 1)
	case numeric(text) && strings.Contains(text, ","):
		return fmt.Sprintf(c.language.list, strings.ReplaceAll(text, ",", ", "))
	case numeric(text):
		return text
	case capitals().MatchString(text), strings.HasPrefix(text, "FILE:"), text == "…":
		return "…"
	}
	return fmt.Sprintf(c.language.text, text)
}
