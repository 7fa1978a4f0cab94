package spec

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// IsSource reports whether path is a file that people write for a plan, which output must never replace: HCL,
// variables, secrets, or one of plan's tables. plan may be nil.
func IsSource(path string, plan *Plan) bool {
	if slices.Contains([]string{".hcl", ".vars", ".env"}, strings.ToLower(filepath.Ext(path))) {
		return true
	}
	file, err := os.Stat(path)
	if err != nil || plan == nil {
		return false
	}
	for _, in := range plan.config.inputs {
		if info, err := os.Stat(in.File); err == nil && os.SameFile(info, file) {
			return true
		}
	}
	return false
}
