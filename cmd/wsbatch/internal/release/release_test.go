package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
)

func newRelease(t *testing.T) release {
	r := release{root: t.TempDir(), version: "v1.2.0", log: io.Discard}
	must(t, os.CopyFS(r.root, fstest.MapFS{
		"README.md":         {Data: []byte("readme")},
		"docs/ci/check.yml": {Data: []byte("workflow")},
		"docs/.env":         {},
		"docs/page.md~":     {},
		"go.mod":            {},
	}))
	return r
}

func fakeCompile(t target) ([]byte, error) { return []byte(t.os + "_" + t.arch), nil }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readDist(t *testing.T, r release, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(r.root, "dist", name))
	must(t, err)
	return data
}

// members lists an archive as "NAME MODE CONTENT".
func members(t *testing.T, archive []byte) (list []string) {
	t.Helper()
	add := func(name string, mode fs.FileMode, content io.Reader) {
		data, err := io.ReadAll(content)
		must(t, err)
		list = append(list, fmt.Sprintf("%s %o %s", name, mode, data))
	}
	if bytes.HasPrefix(archive, []byte("PK")) {
		reader, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
		must(t, err)
		for _, f := range reader.File {
			content, err := f.Open()
			must(t, err)
			add(f.Name, f.Mode(), content)
		}
		return list
	}
	unzipped, err := gzip.NewReader(bytes.NewReader(archive))
	must(t, err)
	for reader := tar.NewReader(unzipped); ; {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return list
		}
		must(t, err)
		add(header.Name, header.FileInfo().Mode(), reader)
	}
}

func TestArchivesAndChecksums(t *testing.T) {
	r := newRelease(t)
	must(t, r.write(fakeCompile))

	var sums strings.Builder
	for system := range strings.FieldsSeq("darwin_amd64 darwin_arm64 linux_amd64 linux_arm64 windows_amd64 windows_arm64") {
		folder, extension, binary, magic := "wsbatch_v1.2.0_"+system, ".tar.gz", "wsbatch", "\x1f\x8b"
		if strings.HasPrefix(system, "windows") {
			extension, binary, magic = ".zip", "wsbatch.exe", "PK"
		}
		archive := readDist(t, r, folder+extension)
		if !bytes.HasPrefix(archive, []byte(magic)) {
			t.Errorf("%s is not a %s file", folder, extension)
		}
		want := []string{folder + "/" + binary + " 755 " + system, folder + "/README.md 644 readme", folder + "/docs/ci/check.yml 644 workflow"}
		if diff := cmp.Diff(want, members(t, archive)); diff != "" {
			t.Error(diff)
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), folder+extension)
	}

	again := newRelease(t)
	must(t, again.write(fakeCompile))
	for _, r := range []release{r, again} {
		if diff := cmp.Diff(sums.String(), string(readDist(t, r, "SHA256SUMS"))); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAFailedBuildLeavesNoChecksums(t *testing.T) {
	r := newRelease(t)
	must(t, r.write(fakeCompile))
	err := r.write(func(target) ([]byte, error) { return nil, errors.New("boom") })
	if err == nil || err.Error() != "building for darwin/amd64: boom" {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(filepath.Join(r.root, "dist", "SHA256SUMS")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the earlier checksums remain: %v", err)
	}
}

func TestRefusals(t *testing.T) {
	for _, tc := range []struct{ version, want string }{
		{"", "cannot be a version"},
		{"../v1", "cannot be a version"},
		{"v1 -race", "cannot be a version"},
		{"v1", "cannot read the README and docs"},
	} {
		r := release{root: t.TempDir(), version: tc.version}
		if err := r.write(fakeCompile); err == nil || !strings.Contains(err.Error(), tc.want) {
			t.Errorf("%q: got %v, want %q", tc.version, err, tc.want)
		}
	}
}
