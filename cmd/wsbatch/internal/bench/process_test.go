//go:build unix

package main

import (
	"bytes"
	"os"
	"runtime"
	"testing"
)

func TestPeakMemoryIsTheCommandsOwn(t *testing.T) {
	const ballastMB = 100
	ballast := bytes.Repeat([]byte{1}, ballastMB*1e6)
	dir := t.TempDir()
	t.Setenv("GORACE", "atexit_sleep_ms=0") // or the relay lingers for a second
	c, err := execute(t.Context(), dir, []string{"WORD=hello"}, "sh", "-c", "echo $WORD")
	runtime.KeepAlive(ballast)
	if err != nil || c.peakMB < 0.1 || c.peakMB >= ballastMB {
		t.Errorf("got %+v, %v from a parent that holds %d MB", c, err, ballastMB)
	}
	if out, _ := os.ReadFile(stdoutOf(dir)); string(out) != "hello\n" {
		t.Errorf("the output is %q", out)
	}
}

func TestAFailedCommandIsAnError(t *testing.T) {
	_, err := execute(t.Context(), t.TempDir(), nil, "sh", "-c", "echo no room >&2; exit 4")
	wantError(t, err, "no room\nbench: exit status 4")
}
