package display

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	barSteps = 1000
	barWidth = 20
	// redraw is the least time between two drawings, and before the first.
	redraw = 100 * time.Millisecond
)

// Bar is a progress bar. A nil Bar shows nothing.
type Bar struct {
	bar   *progressbar.ProgressBar
	file  *os.File
	drawn time.Time
}

// NewBar returns a bar on w, or nil if w is not a terminal.
func NewBar(w io.Writer) *Bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return &Bar{file: file, drawn: time.Now(), bar: progressbar.NewOptions(barSteps,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetWidth(barWidth),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(true),
		progressbar.OptionShowDescriptionAtLineEnd(),
	)}
}

// Show moves the bar to a fraction of the work, and says what is being done.
func (b *Bar) Show(fraction float64, format string, args ...any) {
	if b == nil || time.Since(b.drawn) < redraw {
		return
	}
	b.drawn = time.Now()
	text := []rune(Safe(fmt.Sprintf(format, args...)))
	// A line that wraps cannot be overwritten.
	if columns, _, err := term.GetSize(int(b.file.Fd())); err == nil && columns > 0 {
		text = text[:min(len(text), max(0, columns-barWidth-20))]
	}
	// A full bar would count as finished and never be drawn again.
	_ = b.bar.Set(min(max(int(fraction*barSteps), 0), barSteps-1))
	b.bar.Describe(string(text))
}

// Close wipes the bar off the terminal.
func (b *Bar) Close() {
	if b != nil {
		_ = b.bar.Clear()
	}
}
