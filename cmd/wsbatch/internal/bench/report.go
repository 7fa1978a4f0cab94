package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// samples holds, by name, one figure from each run.
type samples map[string][]float64

func (s samples) add(name string, value float64) { s[name] = append(s[name], value) }

func (s samples) median(name string) float64 {
	sorted := slices.Sorted(slices.Values(s[name]))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (s samples) ratio(a, b string) float64 { return s.median(a) / s.median(b) }

// A row is one line of the table. One without a target is there for comparison.
type row struct {
	what, median, ratio, target string
	met                         bool
}

func markdown(rows []row) string {
	var table strings.Builder
	table.WriteString("| What | Median | Compared | Target | Result |\n|---|---|---|---|---|\n")
	for _, r := range rows {
		var result string
		switch {
		case r.met:
			result = "met"
		case r.target != "":
			result = "**missed**"
		}
		fmt.Fprintf(&table, "| %s | %s | %s | %s | %s |\n", r.what, r.median, r.ratio, r.target, result)
	}
	return table.String()
}

func times(ratio float64, of string) string { return fmt.Sprintf("%.2f × %s", ratio, of) }

// grouped rounds a positive number, and puts commas between its thousands.
func grouped[N int | float64](n N) string {
	text := fmt.Sprintf("%.0f", float64(n))
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

var cpuModel = regexp.MustCompile(`(?m)^model name\s*: (.+)$`)

func machine() string {
	about := fmt.Sprintf("%s on %s/%s, %d cores", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if model := cpuModel.FindSubmatch(info); model != nil {
		about += " of " + string(model[1])
	}
	return about
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }
