package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// A target is a system to build for.
type target struct{ os, arch string }

var targets = []target{
	{"darwin", "amd64"}, {"darwin", "arm64"},
	{"linux", "amd64"}, {"linux", "arm64"},
	{"windows", "amd64"}, {"windows", "arm64"},
}

func (t target) binary() string {
	if t.os == "windows" {
		return "wsbatch.exe"
	}
	return "wsbatch"
}

// A release is one version of the checkout at root.
type release struct {
	root, version string
	log           io.Writer
}

// A version goes into file names and linker flags.
var validVersion = regexp.MustCompile(`^[0-9A-Za-z][0-9A-Za-z.+-]*$`)

// write fills dist/ with the archives of what compile gives, and SHA256SUMS.
func (r release) write(compile func(target) ([]byte, error)) error {
	if !validVersion.MatchString(r.version) {
		return fmt.Errorf("%q cannot be a version. Use letters, digits, dots, + and -, as in v1.2.0", r.version)
	}
	manual, err := readManual(os.DirFS(r.root))
	if err != nil {
		return fmt.Errorf("cannot read the README and docs in %s: %w", r.root, err)
	}
	dist := filepath.Join(r.root, "dist")
	if err := os.MkdirAll(dist, 0o755); err != nil {
		return err
	}
	// Removed first and written last, so that a release that broke off has none.
	sumsPath := filepath.Join(dist, "SHA256SUMS")
	if err := os.Remove(sumsPath); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}

	var sums []byte
	for _, t := range targets {
		binary, err := compile(t)
		if err != nil {
			return fmt.Errorf("building for %s/%s: %w", t.os, t.arch, err)
		}
		name, archive, err := r.pack(t, append([]file{{t.binary(), 0o755, binary}}, manual...))
		if err != nil {
			return fmt.Errorf("packing %s: %w", name, err)
		}
		if err := os.WriteFile(filepath.Join(dist, name), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintln(r.log, "Wrote", filepath.Join("dist", name))
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(sumsPath, sums, 0o644)
}

// pack puts the files in a folder of the archive's own name, so that unpacking
// overwrites nobody's README.
func (r release) pack(t target, files []file) (name string, archive []byte, err error) {
	folder := fmt.Sprintf("wsbatch_%s_%s_%s", r.version, t.os, t.arch)
	extension, write := ".tar.gz", writeTarGz
	if t.os == "windows" {
		extension, write = ".zip", writeZip
	}
	var out bytes.Buffer
	err = write(&out, folder, files)
	return folder + extension, out.Bytes(), err
}

// readManual returns the README and the docs, without what editors leave there.
func readManual(root fs.FS) ([]file, error) {
	var files []file
	add := func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(path, "/.") || strings.HasSuffix(path, "~") {
			return err
		}
		data, err := fs.ReadFile(root, path)
		files = append(files, file{path, 0o644, data})
		return err
	}
	err := errors.Join(fs.WalkDir(root, "README.md", add), fs.WalkDir(root, "docs", add))
	return files, err
}
