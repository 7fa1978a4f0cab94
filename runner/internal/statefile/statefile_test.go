package statefile

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"
)

type state struct {
	V int `json:"v"`
	N int `json:"n"`
}

func TestWriteThenRead(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	path := filepath.Join(dir, "state.json")
	var got state
	if found, err := Read(path, 1, &got); found || err != nil {
		t.Fatalf("missing file: got %v, %v", found, err)
	}
	for n := range 2 {
		if err := Write(path, state{1, n}); err != nil {
			t.Fatal(err)
		}
	}
	if found, err := Read(path, 2, &got); !found || err != nil || got != (state{1, 1}) {
		t.Errorf("got %+v, %v, %v", got, found, err)
	}
	for name, want := range map[string]os.FileMode{dir: 0o700, path: 0o600} {
		info, err := os.Stat(name)
		if err != nil {
			t.Fatal(err)
		}
		if info.Mode().Perm() != want && runtime.GOOS != "windows" {
			t.Errorf("%s has mode %v, want %v", name, info.Mode(), want)
		}
	}
}

func TestFailedWriteLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "folder")
	if err := os.Mkdir(path, 0o700); err != nil {
		t.Fatal(err)
	}
	if err := Write(path, state{V: 1}); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v, want an error that names the file", err)
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("left behind: %v", files)
	}
}

func TestReadErrors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state.json")
	for content, want := range map[string]string{
		"":                "is damaged: it is empty",
		`{"v":1,`:         "is damaged: it is not valid JSON at byte 7",
		`[1]`:             "is damaged: it is not a JSON object",
		`null`:            `is damaged: it has no format version ("v")`,
		`{"v":1,"n":"x"}`: `is damaged: its "n" field holds the wrong kind of value`,
		`{"v":2,"n":"x"}`: "was written by a newer wsbatch (format 2; this one reads up to 1)",
	} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path, 1, new(state)); err == nil || err.Error() != path+" "+want {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func TestLockedLosesNoUpdate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "state.json")
	var group errgroup.Group
	for range 20 {
		group.Go(func() error {
			return Locked(path, func() error {
				var s state
				if _, err := Read(path, 1, &s); err != nil {
					return err
				}
				return Write(path, state{1, s.N + 1})
			})
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	var got state
	if _, err := Read(path, 1, &got); err != nil || got.N != 20 {
		t.Errorf("got %d, %v; want 20", got.N, err)
	}
}
