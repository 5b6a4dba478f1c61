package limit

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"
	"syscall"
)

// systemMemory returns the least of the machine's memory and swap, the container's limit, and the process's own.
func systemMemory() int64 {
	most, swap := uint64(math.MaxInt64), uint64(0)
	var machine syscall.Sysinfo_t
	if syscall.Sysinfo(&machine) == nil {
		swap = uint64(machine.Totalswap) * uint64(machine.Unit)     //nolint:unconvert // narrower on 32 bits
		most = uint64(machine.Totalram)*uint64(machine.Unit) + swap //nolint:unconvert // likewise
	}
	var data, addresses syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &data) == nil {
		most = min(most, data.Cur)
	}
	if syscall.Getrlimit(syscall.RLIMIT_AS, &addresses) == nil {
		most = min(most, addresses.Cur-min(addresses.Cur, reservedAddresses()))
	}
	return int64(min(most, groupMemory(os.DirFS("/"))+swap))
}

// reservedAddresses returns the address space that is mapped and holds nothing of Go's: the program,
// its threads, and about a gibibyte that the runtime sets aside.
func reservedAddresses() uint64 {
	text, _ := os.ReadFile("/proc/self/statm") // With no file, nothing is known to be reserved.
	first, _, _ := strings.Cut(string(text), " ")
	pages, _ := strconv.ParseUint(first, 10, 63)
	held := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(held)
	mapped := pages * uint64(os.Getpagesize())
	return mapped - min(mapped, held[0].Value.Uint64())
}

// groupMemory returns the lowest limit of the process's control group and those above it.
func groupMemory(root fs.FS) uint64 {
	most := uint64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // With no file there is no group.
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(line, ":")
		name, found := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group = path.Join("/", group); found; group, found = path.Dir(group), group != "/" {
			text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", controller, group, name))
			if bytes, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 63); err == nil {
				most = min(most, bytes)
			}
		}
	}
	return most
}
