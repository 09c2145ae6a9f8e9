package threads

import "syscall"

const (
	// arenas counts the C library's heaps, of 64 MiB each.
	arenas = "MALLOC_ARENA_MAX"
	// stack is its stack for a thread. Goroutines have their own.
	stack = 1 << 20
)

// A step that fails leaves the process as it is, which is only larger.
func init() {
	var space, old syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &space) != nil || space.Cur > 1<<62 || syscall.Getrlimit(syscall.RLIMIT_STACK, &old) != nil {
		return
	}
	if value, _ := syscall.Getenv(arenas); value == "1" && old.Cur <= stack {
		return
	}
	self := make([]byte, syscall.PathMax)
	length, err := syscall.Readlink("/proc/self/exe", self)
	args := arguments()
	if err != nil || args == nil || syscall.Setenv(arenas, "1") != nil {
		return
	}
	// An emulator may accept the new limit and keep the old, which must not become a loop.
	small := syscall.Rlimit{Cur: min(old.Cur, stack), Max: old.Max}
	if syscall.Setrlimit(syscall.RLIMIT_STACK, &small) == nil && syscall.Getrlimit(syscall.RLIMIT_STACK, &small) == nil && small.Cur <= stack {
		_ = syscall.Exec(string(self[:length]), args, syscall.Environ())
	}
}

// arguments returns os.Args, or nil if they cannot be read.
func arguments() (args []string) {
	fd, err := syscall.Open("/proc/self/cmdline", syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer syscall.Close(fd)
	var arg []byte
	for buffer := make([]byte, 4096); ; {
		n, err := syscall.Read(fd, buffer)
		if err != nil {
			return nil
		} else if n == 0 {
			return args
		}
		for _, c := range buffer[:n] {
			if c == 0 {
				args, arg = append(args, string(arg)), nil
			} else {
				arg = append(arg, c)
			}
		}
	}
}
