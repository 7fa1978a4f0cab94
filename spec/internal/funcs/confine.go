package funcs

import (
	"errors"
	"path/filepath"
	"runtime"
	"strings"
)

var (
	errOutside = errors.New("a name that comes from a row or a template must be relative, and stay inside the plan's folder")
	errPrivate = errors.New("a name that comes from a row or a template cannot reach a dot-file, a dot-folder, or a .env or .vars file")
)

// resolveConfined checks name both as it is written and where its links lead.
// It returns the real folder, and the real path within it.
func (f Files) resolveConfined(name string) (dir, target string, err error) {
	if err := checkConfined(name); err != nil {
		return "", "", err
	}
	if dir, err = filepath.Abs(f.Dir); err == nil {
		dir, err = filepath.EvalSymlinks(dir)
	}
	if err != nil {
		return "", "", err
	}
	path, err := filepath.EvalSymlinks(filepath.Join(dir, name))
	if err != nil {
		return "", "", err
	}
	if target, err = filepath.Rel(dir, path); err != nil {
		return "", "", errOutside
	}
	return dir, target, checkConfined(target)
}

func checkConfined(name string) error {
	if !filepath.IsLocal(name) {
		return errOutside
	}
	for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return r == '/' || r == '\\' }) {
		if runtime.GOOS == "windows" && !strings.HasPrefix(part, ".") {
			part = strings.TrimRight(part, ". ") // Windows ignores these
		}
		switch ext := strings.ToLower(filepath.Ext(part)); {
		case part == "..":
			return errOutside
		case part != "." && strings.HasPrefix(part, "."), ext == ".env", ext == ".vars":
			return errPrivate
		}
	}
	return nil
}
