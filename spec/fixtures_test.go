package spec

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	diagnosticMark = regexp.MustCompile(`^\s*# (error|warning): (.*?) \| ?(.*)$`)
	requestMark    = regexp.MustCompile(`(?m)^# sends: (.*)$`)
)

func markedDiagnostics(source string) (marked Diagnostics) {
	placed := 0
	for i, line := range strings.Split(source, "\n") {
		if m := diagnosticMark.FindStringSubmatch(line); m != nil {
			marked = append(marked, Diagnostic{Warning: m[1] == "warning", Summary: m[2], Detail: m[3]})
			continue
		}
		for ; placed < len(marked); placed++ {
			marked[placed].Line = i + 1
		}
	}
	return marked
}

func TestFixtures(t *testing.T) {
	paths, err := filepath.Glob("../testdata/plans/*/*.hcl")
	if err != nil || len(paths) == 0 {
		t.Fatal("no fixtures", err)
	}
	for _, path := range paths {
		kind, name := filepath.Base(filepath.Dir(path)), filepath.Base(path)
		t.Run(kind+"/"+name, func(t *testing.T) {
			source, err := os.ReadFile(path)
			must(t, err)
			plan, err := Load(path, Options{})
			got, failed := errors.AsType[Diagnostics](err)
			if failed != (kind == "invalid") {
				t.Fatalf("Load gave the error %v", err)
			}
			if !failed {
				got = plan.Warnings
				checkRequests(t, plan, string(source))
			}
			for _, want := range markedDiagnostics(string(source)) {
				i := slices.IndexFunc(got, func(d Diagnostic) bool {
					return d.File == name && d.Line == want.Line && d.Warning == want.Warning && d.Summary == want.Summary && strings.Contains(d.Detail, want.Detail)
				})
				if i < 0 {
					t.Errorf("line %d: missing %s | %s", want.Line, want.Summary, want.Detail)
					continue
				}
				got = slices.Delete(got, i, i+1)
			}
			if len(got) > 0 {
				t.Errorf("not expected:\n%v", got)
			}
		})
	}
}

func checkRequests(t *testing.T, plan *Plan, source string) {
	var got, want []string
	for _, m := range requestMark.FindAllStringSubmatch(source, -1) {
		want = append(want, m[1])
	}
	for _, job := range plan.Jobs {
		for _, call := range callsOf(t, job) {
			must(t, call.Err)
			got = append(got, call.Request.Method+" "+call.Request.URL)
		}
	}
	same(t, got, want)
}
