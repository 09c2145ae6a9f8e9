package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"strconv"
	"syscall"

	"github.com/lorica-go/lorica"
	_ "github.com/lorica-go/lorica/cmd/lorica/internal/threads" // starts the process again, with smaller ones
	"github.com/lorica-go/lorica/internal/machine/memory"
)

// stderrVariable tells a child which descriptor is the user's standard error.
// What the Go runtime prints goes to the parent.
const stderrVariable = "LORICA_STDERR"

var outOfMemory = regexp.MustCompile(`out of memory|cannot allocate memory|pthread_create failed|failed to create new OS thread`)

// runUnderCap runs the command in a child process if address space is capped.
// A Go program cannot recover from an allocation that fails, so only a parent can
// turn that into a message.
func runUnderCap() (status int, done bool) {
	if fd, err := strconv.Atoi(os.Getenv(stderrVariable)); err == nil {
		os.Stderr = os.NewFile(uintptr(fd), "/dev/stderr")
		return 0, false
	}
	if memory.UnderCap() == math.MaxInt64 {
		return 0, false
	}
	self, err := os.Executable()
	if err != nil {
		return 0, false
	}
	stderr, err := syscall.Dup(syscall.Stderr)
	if err != nil {
		return 0, false
	}
	var trace bytes.Buffer
	child := exec.Command(self, os.Args[1:]...)
	child.Env = append(os.Environ(), fmt.Sprint(stderrVariable, "=", stderr))
	child.Stdin, child.Stdout, child.Stderr = os.Stdin, os.Stdout, &trace
	runtime.LockOSThread() // the child dies with the thread that started it
	child.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if child.Start() != nil {
		signal.Stop(signals)
		return 0, false
	}
	go func() {
		for s := range signals {
			_ = child.Process.Signal(s) // it may have ended
		}
	}()
	if child.Wait() != nil && outOfMemory.Match(trace.Bytes()) {
		fmt.Fprintf(os.Stderr, "lorica: %v: the job needs more memory than the cap on this process leaves; raise ulimit -v or -d, or choose a smaller system\n",
			lorica.ErrTooLarge)
		return 2, true
	}
	_, _ = trace.WriteTo(os.Stderr) // there is nowhere else to report to
	if end, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && end.Signaled() {
		return 128 + int(end.Signal()), true
	}
	return child.ProcessState.ExitCode(), true
}
