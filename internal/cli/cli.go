// Package cli is the lorica command, which docs/command.md describes.
//
// This layer is the top one, and may import any other but testkit.
package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"runtime/pprof"
	"time"

	"github.com/spf13/cobra"

	"github.com/lorica-go/lorica/internal/cli/display"
)

// app is one run of the command.
type app struct {
	stdout, stderr io.Writer
	started        time.Time
	json, quiet    bool
	bar            progress
	// running says that the arguments were understood and the command has begun.
	running bool
	profile string
}

// progress shows how far the work has come.
type progress interface {
	Show(fraction float64, format string, args ...any)
	Close()
}

// Run runs the command line args and returns the exit status. The end of ctx is
// an interrupt.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{stdout: stdout, stderr: stderr, started: time.Now(), bar: display.NewBar(stderr)}
	if len(args) == 2 && args[0] == "answer" { // for the front ends, and so not in the help
		return a.answer(ctx, args[1])
	}
	return a.main(ctx, args)
}

func (a *app) main(ctx context.Context, args []string) int {
	err := a.execute(ctx, args)
	if err != nil {
		a.bar.Close()
	}
	return Report(err, a.stderr)
}

// Report tells the user of err, unless it is nil, and returns the exit status.
func Report(err error, stderr io.Writer) int {
	if err == nil {
		return statusDone
	}
	status, message := judge(err)
	fmt.Fprintln(stderr, "lorica:", display.Safe(message))
	return status
}

func (a *app) execute(ctx context.Context, args []string) (err error) {
	defer catch(&err)
	defer a.stopProfile()
	root := a.root()
	if len(args) == 0 {
		fmt.Fprintln(a.stderr, root.UsageString())
		return usagef("the command is missing")
	}
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !a.running {
		return usagef("%s; see %s --help", callProblem(err), cmd.CommandPath())
	}
	return err
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:     "lorica",
		Short:   "Solve large differential and algebraic Riccati and Lyapunov equations",
		Long:    rootHelp,
		Example: rootExamples,
		Version: version(),

		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return a.begin(cmd) },
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetVersionTemplate("lorica {{.Version}}\n")
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print the summary as one JSON object")
	flags.BoolVar(&a.quiet, "quiet", false, "show no progress bar")
	flags.StringVar(&a.profile, "cpuprofile", "", "write a CPU profile to `FILE`")
	flags.Lookup("cpuprofile").Hidden = true
	root.AddCommand(
		a.lqrCommand(),
		a.dreCommand(),
		a.dleCommand(),
		a.careCommand(),
		a.lyapCommand(),
		a.reduceCommand(),
		a.lqgCommand(),
		a.simulateCommand(),
		a.plotCommand(),
		a.infoCommand(),
		a.modelCommand(),
		a.convertCommand(),
		a.versionCommand(),
	)
	return root
}

func (a *app) begin(cmd *cobra.Command) error {
	a.running = true
	if err := clusterOf(cmd.Context()).admit(cmd); err != nil {
		return err
	}
	if a.quiet {
		a.bar = display.NewBar(io.Discard)
	}
	if a.profile == "" {
		return nil
	}
	file, err := os.Create(a.profile)
	if err != nil {
		return err
	}
	return pprof.StartCPUProfile(file)
}

func (a *app) stopProfile() {
	if a.profile != "" {
		pprof.StopCPUProfile()
	}
}

// print wipes the progress bar and prints the summary.
func (a *app) print(s *display.Summary) error {
	a.bar.Close()
	return s.Write(a.stdout, a.json)
}

// finish is print for a command that has worked, and has written out unless
// that is empty. It adds the file's name and the time since the start.
func (a *app) finish(s *display.Summary, out string) error {
	if out != "" {
		s.Text("output", out)
		s.Line("wrote", "%s", out)
	}
	seconds := time.Since(a.started).Seconds()
	s.Float("seconds", seconds)
	s.Line("time", "%.2f s", seconds)
	return a.print(s)
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: arguments(),
		RunE: func(*cobra.Command, []string) error {
			var s display.Summary
			s.Text("version", version())
			s.Int("format_version", formatVersion)
			s.Line("lorica", "%s", version())
			return a.print(&s)
		},
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
