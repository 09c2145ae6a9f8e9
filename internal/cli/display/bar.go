package display

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	barSteps = 1000
	barWidth = 20
	// redraw is the time between two drawings, and before the first.
	redraw = 200 * time.Millisecond
)

// Bar is a progress bar that keeps its clock running between reports. It is safe
// for concurrent use. A nil Bar shows nothing.
type Bar struct {
	terminal *os.File

	mu       sync.Mutex
	bar      *progressbar.ProgressBar // nil until the first drawing
	timer    *time.Timer              // nil until the first report
	closed   bool
	fraction float64
	text     string
}

// NewBar returns a bar on w, or nil if w is not a terminal.
func NewBar(w io.Writer) *Bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) {
		return nil
	}
	return &Bar{terminal: file}
}

// Show moves the bar to a fraction of the work, and says what is being done.
func (b *Bar) Show(fraction float64, format string, args ...any) {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.fraction, b.text = fraction, fmt.Sprintf(format, args...)
	if b.timer == nil {
		b.timer = time.AfterFunc(redraw, b.draw)
	}
}

func (b *Bar) draw() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return
	}
	if b.bar == nil {
		b.bar = progressbar.NewOptions(barSteps,
			progressbar.OptionSetWriter(b.terminal),
			progressbar.OptionSetWidth(barWidth),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(true),
			progressbar.OptionShowDescriptionAtLineEnd(),
		)
	}
	text := []rune(Safe(b.text))
	// A line that wraps cannot be overwritten.
	if columns, _, err := term.GetSize(int(b.terminal.Fd())); err == nil && columns > 0 {
		text = text[:min(len(text), max(0, columns-barWidth-20))]
	}
	// A full bar would count as finished and never be drawn again.
	_ = b.bar.Set(min(max(int(b.fraction*barSteps), 0), barSteps-1))
	b.bar.Describe(string(text))
	b.timer.Reset(redraw)
}

// Close wipes the bar off the terminal for good.
func (b *Bar) Close() {
	if b == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if !b.closed && b.bar != nil {
		_ = b.bar.Clear()
	}
	b.closed = true
}
