package capped_test

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/proxscore/proxscore/internal/capped"
)

func TestTheBodyRunsUnderTheCapsAndTheCallerDoesNot(t *testing.T) {
	limits := func() (memory, seconds uint64) {
		var data, cpu syscall.Rlimit
		if err := errors.Join(syscall.Getrlimit(syscall.RLIMIT_DATA, &data), syscall.Getrlimit(syscall.RLIMIT_CPU, &cpu)); err != nil {
			t.Fatal(err)
		}
		return data.Cur, cpu.Cur
	}
	caps, isChild := capped.Caps{Memory: 1 << 30, Seconds: 77}, false
	capped.Run(t, caps, func() { isChild = true })
	if memory, seconds := limits(); (capped.Caps{Memory: memory, Seconds: seconds} == caps) != isChild {
		t.Errorf("the limits are %d bytes and %d s, and the body ran here: %v", memory, seconds, isChild)
	}
}

func TestAFailureInTheBodyFailsTheTest(t *testing.T) {
	const mark, message = "PROXSCORE_FAILING_BODY", "the body has failed"
	if os.Getenv(mark) != "" {
		capped.Run(t, capped.Caps{}, func() { t.Error(message) })
		return
	}
	program, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	caller := exec.CommandContext(t.Context(), program, "-test.run", "^"+t.Name()+"$")
	caller.Env = append(os.Environ(), mark+"=1")
	if output, err := caller.CombinedOutput(); err == nil || !strings.Contains(string(output), message) {
		t.Errorf("the test ends with %v, and prints %q", err, output)
	}
}
